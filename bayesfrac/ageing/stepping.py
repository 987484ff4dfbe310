"""The inert strength that just lasts a history, under any form of v(K).

The last passes are stepped through backwards, since their order matters. In all earlier ones the
crack grows at the mean speed of a pass.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial, reduce

import numpy as np
from scipy.interpolate import PchipInterpolator

from bayesfrac.ageing.integrator import FALLING, RISING, Curve, Effort, solve_hold
from bayesfrac.ageing.pieces import Course, Piece
from bayesfrac.bodies.spectrum import Floats
from bayesfrac.laws.maths import NUMPY, Tensor

_TINY, _NO_STRENGTH = 1e-300, 1e3
# On a fall, a flaw may end weaker than the top's stress. Below a third of it, nothing changes.
_MOST_BEYOND_BREAKING = np.log(3)
_FEW_PASSES, _COUNTLESS_PASSES = 50, 1e5
_SMOOTH, _WITH_LIMIT = Effort(8, 2), Effort(24, 5)
# Where all entries share a history, these depths below the peak stand for them, in ln stress.
_DEPTHS = np.array([0, 0.1, 0.25, 0.5, 1, 2.5, 8])
_DEPTHS_WITH_LIMIT = np.array([0, 0.03, 0.07, 0.12, 0.18, 0.25, 0.35, 0.5, 0.7, 1, 1.6, 2.5, 8])


@dataclass(frozen=True)
class Stepper:
    """Takes flaws through a `course`, whose factors are on exp(`log_stress`).

    `log_speed` gives ln of the speed at a piece's temperature, and `log_cycle_time` ln of the hold
    that harms as a cycle of some swing does.
    """

    curve: Curve
    course: Course
    log_speed: Callable[[Tensor], Tensor]
    log_cycle_time: Callable[[Tensor], Tensor] | None

    def log_strength(self, log_stress: Tensor, log_time: Tensor) -> Floats:
        """Return ln of the inert strength that just lasts this time, with the entries last."""
        depths = _DEPTHS if self.curve.log_limit is None else _DEPTHS_WITH_LIMIT
        with np.errstate(all="ignore"):  # searches run to the limits of a float
            if np.ndim(self.course.factors) > 1 or np.shape(log_stress)[-1:] <= (len(depths),):
                return self._log_strength(log_stress, log_time)
            peak = log_stress.max(axis=-1, keepdims=True)
            below = (peak - log_stress).reshape(-1, log_stress.shape[-1])[0]
            growth = self._log_strength(peak - depths, log_time) - (peak - depths)
            between = PchipInterpolator(depths, np.nan_to_num(growth), axis=-1)
            failed = 0 * growth.sum(axis=-1, keepdims=True)  # so that no NaN is lost
            return log_stress + between(below.clip(0, depths[-1])) + failed

    def _log_strength(self, log_stress: Tensor, log_time: Tensor) -> Floats:
        course, time = self.course, np.exp(np.minimum(log_time, 700.0))
        # A life of whole passes ends with the last one, not at the start of another.
        before = np.clip(np.ceil(time / course.period - 1e-12) - 1, 0, 1e300)
        if np.all(before > _COUNTLESS_PASSES) and course.averaged:  # where one more does not show
            at_highest = log_stress + np.log(course.highest) - self.curve.log_breaking
            return self._before_passes(before + 1, log_stress, at_highest)
        left = np.clip((time - before * course.period) * (1 + 1e-9), 0, course.period)
        last = (piece.up_to(left) for piece in course.stepped if np.any(left >= piece.begin))
        needed = self._before(last, log_stress, log_stress - _NO_STRENGTH)
        if np.any(is_stepped := (before > 0) & ((left < course.period) | (before < _FEW_PASSES))):
            needed = np.where(is_stepped, self._before(course.stepped, log_stress, needed), needed)
            before = before - is_stepped
        if np.any(before) and course.averaged:
            earlier = self._before_passes(np.maximum(before, 1), log_stress, needed)
            needed = np.where(before > 0, np.maximum(earlier, needed), needed)
        return needed

    def _before(self, pieces: Iterable[Piece], log_stress: Tensor, needed: Tensor) -> Floats:
        """Return ln of the strength that bears these pieces, and leaves what is `needed`."""
        for piece in reversed(list(pieces)):
            if np.any(piece.first > 0) or np.any(piece.last > 0):
                needed = self._before_piece(piece, log_stress, needed)
        return needed

    def _before_piece(self, piece: Piece, log_stress: Tensor, needed: Tensor) -> Floats:
        curve, (log_top, drop) = self.curve, _top_and_drop(piece)
        log_top, falls = log_stress + log_top, piece.first > piece.last
        log_time = self._log_time(piece)
        if log_time is None:
            return np.maximum(needed, log_top - curve.log_breaking)
        log_dose, least = 2 * log_top + log_time, log_top - curve.log_breaking
        if not curve.log_breaking and np.any(falls & (needed < log_top)):
            speed = self._log_speed_along(piece, 0.5)
            least = least + np.where(falls, curve.log_least_left(log_dose + speed, drop), 0.0)
        most = curve.log_breaking + _MOST_BEYOND_BREAKING
        log_end = np.minimum(log_top - np.maximum(needed, least), most)
        if not piece.is_level:
            log_dose, _ = curve.held_dose(
                log_end,
                log_dose,
                lambda log_k: self._log_share(piece, log_k, log_end),
                np.where(falls, FALLING, RISING),
            )
        log_k = np.minimum(curve.start(log_end, log_dose), curve.log_breaking)
        return np.maximum(needed, log_top - log_k)

    def _log_time(self, piece: Piece) -> Floats | None:
        """Return ln of the time at its top and the reference temperature, with that for cycles."""
        terms = []
        if np.any(piece.length):
            log_length = np.log(np.maximum(piece.length, _TINY))
            terms.append(log_length + self.log_speed(_temperature_along(piece, 0.0)))
        if self.log_cycle_time and np.any(piece.cycles):
            log_count = np.log(np.maximum(piece.cycles, _TINY))
            terms.append(log_count + self.log_cycle_time(np.maximum(piece.swing, _TINY)))
        return reduce(np.logaddexp, terms) if terms else None

    def _log_speed_along(self, piece: Piece, share: Tensor) -> Tensor:
        """Return ln of the speed at this share of the way from its top, over that at the top."""
        here, at_top = (self.log_speed(_temperature_along(piece, own)) for own in (share, 0.0))
        return here - at_top

    def _log_share(self, piece: Piece, log_k: Tensor, log_end: Tensor) -> Floats:
        is_even = np.all(piece.first_temperature == piece.last_temperature)
        along = None if is_even else partial(self._log_speed_along, piece)
        return self.curve.log_ramp_share(log_k, _top_and_drop(piece)[1], along, log_end)

    def _before_passes(self, count: Tensor, log_stress: Tensor, needed: Tensor) -> Floats:
        curve, log_highest = self.curve, np.log(self.course.highest)
        terms = [
            (piece, _top_and_drop(piece)[0] - log_highest, log_time)
            for piece in self.course.averaged
            if (log_time := self._log_time(piece)) is not None
        ]

        def log_growth(log_k: Tensor, log_limit: Tensor = None) -> Floats:
            """Return ln of what one pass adds to S⁻², for this k at the highest load."""
            found = []
            for piece, log_top, log_time in terms:
                at_top = log_k + log_top
                term = log_time + curve.log_rate(at_top)
                if not piece.is_level:
                    term = term + self._log_share(
                        piece, at_top, None if log_limit is None else at_top
                    )
                found.append(term if log_limit is None else term - 1e3 * (at_top <= log_limit))
            top = reduce(np.maximum, found)
            return top + np.log(sum(np.exp(term - top) for term in found))

        log_top = log_stress + log_highest
        log_end, log_dose = log_top - needed, 2 * log_top + np.log(count)
        if (limit := curve.log_limit) is None:
            return log_top - solve_hold(NUMPY, log_growth, log_growth, log_end, log_dose, _SMOOTH)
        # Just above where the highest piece that lasts starts to grow cracks.
        lowest = limit + 1e-6 - reduce(np.maximum, (top for _, top, _ in terms))
        return log_top - solve_hold(
            NUMPY,
            lambda k: log_growth(k, limit),
            log_growth,
            log_end,
            log_dose,
            _WITH_LIMIT,
            lowest,
        )


def _top_and_drop(piece: Piece) -> tuple[Floats, Floats]:
    """Return ln of its highest factor, and the share of that by which it falls, never quite 0."""
    top = np.maximum(np.maximum(piece.first, piece.last), 1e-30)
    return np.log(top), np.maximum(np.abs(piece.first - piece.last) / top, 1e-9)


def _temperature_along(piece: Piece, share: Tensor) -> Tensor:
    """Return it at this share of the way from the piece's top."""
    from_first = np.where(piece.first > piece.last, share, 1 - share)
    return piece.first_temperature + from_first * (piece.last_temperature - piece.first_temperature)
