"""The growth of cracks under a history."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product
from typing import Self

import numpy as np
from scipy import special

from bayesfrac.ageing.arrhenius import ACTIVATION_ENERGY, REFERENCE, log_speed
from bayesfrac.ageing.history import History
from bayesfrac.bodies.spectrum import Floats
from bayesfrac.laws.maths import Tensor
from bayesfrac.laws.parameter import Values

# Where growth and load differ by this factor, it does not matter when the highest load came. Nor
# does it this far, in ln, below the body's peak stress.
_LOG_ONE_RULES, _DEPTH = np.log(1e4), 3.0
_TINY, _LOG_NEGLIGIBLE = 1e-300, 10.0
# Segments are split until ln of the cracks' speed changes this little along each, or into so many.
_SPEED_STEP, _MOST_PIECES = 0.1, 2000
_SPEED_STEP_OF_ENTRIES, _MOST_PIECES_OF_ENTRIES = 0.4, 200
# Of the grid on which many draws share their growth: its steps in ln n and in ln speed.
_N_STEP, _ENERGY_STEP, _MOST_NODES = 0.05, 0.3, 24
_AT_ONCE = 100_000


def _clipped_log(grown: Tensor) -> Floats:
    return np.log(np.clip(np.nan_to_num(grown, nan=np.inf), _TINY, 1 / _TINY))


def _mean_power(n: Tensor, start: Tensor, end: Tensor) -> Floats:
    """The mean of f^n along a straight line, where f > 0. The form holds as the line levels."""
    high, low = np.maximum(np.maximum(start, end), _TINY), np.minimum(start, end)
    log_ratio = np.log(np.maximum(low, _TINY) / high)
    in_tension = high / (high - np.minimum(low, 0)) / special.exprel(log_ratio)
    return high**n * special.exprel((n + 1) * log_ratio) * in_tension


def _centre_of_damage(n: Tensor, start: Tensor, end: Tensor) -> Floats:
    """How far along a straight line the centroid of f^n lies."""
    highest = np.maximum(np.maximum(start, end), 1e-30)
    start, end = start / highest, end / highest
    with np.errstate(all="ignore"):
        typical = _mean_power(n + 1, start, end) / _mean_power(n, start, end)
        centre = np.where(np.abs(end - start) > 1e-6, (typical - start) / (end - start), 0.5)
    return np.nan_to_num(centre).clip(0, 1)


def _log_speed(energy: Tensor, reference: float, temperature: Tensor) -> Floats:
    return log_speed({ACTIVATION_ENERGY.name: energy, REFERENCE.name: reference}, temperature)


def _may_matter(history: History, n: float, energy: float, reference: float) -> Tensor:
    """By entry and segment, whether it can add to the entry's growth in one pass."""
    loads = n * np.log(np.maximum(history.factors, _TINY))
    speeds = _log_speed(energy, reference, history.temperatures)
    lengths = np.log(np.maximum(np.diff(history.times), _TINY))

    def of_ends(values: Floats) -> Floats:
        return np.maximum(values[:, :-1], values[:, 1:])

    typical = (of_ends(loads + speeds) + lengths).max(axis=1, keepdims=True)
    return of_ends(loads) + of_ends(speeds) + lengths > typical - _LOG_NEGLIGIBLE


@dataclass(frozen=True)
class Growth(History):
    """Power-law crack growth under a history, for each distinct pair of `n` and `energy` Q.

    A flaw fails if its inert strength is below s, where s^(n-2) is the highest value so far of
    σ(t)^(n-2) + (1/B) ∫ a σ^n dt. The temperature sets a, which is 1 at the `reference`. The pairs
    are sorted, and a `draw` is an index into them.
    """

    n: Tensor = field(default=None, compare=False)
    energy: Tensor = field(default=None, compare=False)
    reference: float = 0.0

    @classmethod
    def under(cls, history: History, n: Tensor) -> Self:
        """Prepare a history at the reference temperature."""
        n = np.unique(n)
        return cls(history.times, history.factors, n=n, energy=np.zeros(len(n)))

    @classmethod
    def heated(cls, history: History, values: Values) -> Self:
        """Prepare a history at its own temperatures."""
        pairs = np.broadcast_arrays(values["n"], values[ACTIVATION_ENERGY.name])
        n, energy = np.unique(np.reshape(pairs, (2, -1)).astype(float), axis=1)
        reference = float(np.max(values[REFERENCE.name]))
        speeds = _log_speed(abs(energy).max(), reference, np.atleast_2d(history.temperatures))
        changes = np.abs(np.diff(speeds)) * (np.diff(history.times) > 0)
        if np.ndim(history.temperatures) > 1:
            ends = product((n.min(), n.max()), (energy.min(), energy.max()))
            changes *= np.any([_may_matter(history, *own, reference) for own in set(ends)], axis=0)
        changes = changes.max(axis=0)
        step = max(_SPEED_STEP, changes.sum() / _MOST_PIECES)
        if np.ndim(history.factors) > 1:
            step = max(_SPEED_STEP_OF_ENTRIES, changes.sum() / _MOST_PIECES_OF_ENTRIES)
        fine = history.split(np.ceil(changes / step).clip(1))
        return cls(fine.times, fine.factors, fine.temperatures, (), n, energy, reference)

    def draw_of(self, values: Values) -> Tensor:
        """Return the index of each of these draws among those for which it was prepared."""
        n, energy = values["n"], values[ACTIVATION_ENERGY.name] if self.reference else 0.0
        draw = np.searchsorted(self._ranks, self._rank(n, energy)).clip(max=len(self.n) - 1)
        if np.any((self.n[draw] != n) | (self.energy[draw] != energy)):
            raise ValueError("the history was prepared for other draws")
        return draw

    def _rank(self, n: Tensor, energy: Tensor) -> Tensor:
        """Return a whole number that sorts pairs by n, and then by energy."""
        return np.searchsorted(self.n, n) * len(self.n) + np.searchsorted(self._energies, energy)

    @cached_property
    def _energies(self) -> Floats:
        return np.unique(self.energy)

    @cached_property
    def _ranks(self) -> Tensor:
        return self._rank(self.n, self.energy)

    @cached_property
    def _lines(self) -> Floats:
        """f/highest by entry and row. It holds two passes, so that the last high load is in view
        wherever the second one stops. The step from one to the next takes no time."""
        return np.tile(np.atleast_2d(self.factors), 2) / self.highest

    @cached_property
    def _entries(self) -> Tensor:
        return np.arange(len(self.factors)) if np.ndim(self.factors) > 1 else 0

    @cached_property
    def _lengths(self) -> Floats:
        return np.tile(np.append(np.diff(self.times), 0.0), 2)

    @cached_property
    def _temperatures(self) -> Floats:
        return np.broadcast_to(np.tile(self.temperatures, 2), self._lines.shape)

    @cached_property
    def _highest_up_to(self) -> Floats:
        return np.maximum.accumulate(self._lines, axis=1)

    @cached_property
    def _earlier_higher(self) -> Tensor:
        """By entry and row, the last row before it that is higher; -1 if there is none."""
        lines = self._lines
        found = np.tile(np.arange(-1, lines.shape[1] - 1), (len(lines), 1))
        for row in range(1, lines.shape[1]):
            entry = np.arange(len(lines))
            while len(entry):  # it leaps to where its predecessor has got
                before = found[entry, row]
                goes_on = (before >= 0) & (lines[entry, before] <= lines[entry, row])
                entry = entry[goes_on]
                found[entry, row] = found[entry, before[goes_on]]
        return found

    def _log_speed_at(
        self, energy: Tensor, entry: Tensor, segment: Tensor, share: Tensor
    ) -> Tensor:
        if not self.reference:
            return 0.0
        line = entry if np.ndim(self.temperatures) > 1 else 0
        start, end = self._temperatures[line, segment], self._temperatures[line, segment + 1]
        return _log_speed(energy, self.reference, start + share * (end - start))

    def _grown_along(
        self, n: Tensor, energy: Tensor, entry: Tensor, segment: Tensor, share: Tensor
    ) -> Floats:
        """∫ a (f/highest)^n dt over the first `share` of a segment."""
        start = self._lines[entry, segment]
        end = start + share * (self._lines[entry, segment + 1] - start)
        grown = share * self._lengths[segment] * _mean_power(n, start, end)
        if not self.reference:
            return grown
        first = self._log_speed_at(energy, entry, segment, 0.0)
        step = (self._log_speed_at(energy, entry, segment, share) - first).clip(-50, 50)
        curvature = np.log(special.exprel(step)) - step / 2  # exact under a level load
        log_speeds = first + curvature + _centre_of_damage(n, start, end) * step
        return grown * np.exp(log_speeds.clip(-300, 300))

    @cached_property
    def _grid(self) -> tuple[Floats, Floats] | None:
        """Of n and Q, where a table by draw, entry and row would be too large.

        ln of the growth is convex in both, so to interpolate it errs on the safe side.
        """
        if np.ndim(self.factors) == 1:
            return None
        n, energy = self.n, self.energy
        warmth = 0.0
        if self.reference:
            warmth = np.ptp(_log_speed(1.0, self.reference, self._temperatures), axis=1).max()
        spans = np.ptp(np.log(n)) / _N_STEP, np.ptp(energy) * warmth / _ENERGY_STEP
        counts = [
            min(int(span) + 2, _MOST_NODES) if np.ptp(values) else 1
            for span, values in zip(spans, (n, energy), strict=True)
        ]
        if counts[0] * counts[1] >= len(n):
            return None
        return np.geomspace(n.min(), n.max(), counts[0]), np.linspace(
            energy.min(), energy.max(), counts[1]
        )

    @cached_property
    def _log_grown(self) -> Floats:
        """ln ∫ a (f/highest)^n dt in one pass: by draw or node of the grid, entry and row."""
        n, energy = self.n[:, None], self.energy[:, None]
        if self._grid is not None:
            n, energy = self._grid[0][:, None], np.tile(self._grid[1], (len(self._grid[0]), 1))
        count, segments = len(self._lines), np.arange(len(self.times) - 1)
        found = np.zeros((*energy.shape, count, len(self.times)))
        lines = max(1, _AT_ONCE // found[0, :, 0].size)
        nodes = max(1, lines // count)
        for first, start in product(range(0, len(n), nodes), range(0, count, lines)):
            some, entries = slice(first, first + nodes), np.arange(start, min(start + lines, count))
            own = n[some, :, None, None], energy[some, :, None, None]
            steps = self._grown_along(*own, entries[:, None], segments, 1.0)
            found[some, :, start : start + lines, 1:] = steps.cumsum(axis=-1)
        return np.log(found.clip(_TINY, out=found), out=found).reshape(-1, count, len(self.times))

    def _nodes(self, draw: Tensor) -> Iterator[tuple[Tensor, Tensor]]:
        """The places in that table that stand for each draw, with their weights."""
        if self._grid is None:
            yield draw, 1.0
            return
        around = []
        for nodes, values in zip(self._grid, (self.n[draw], self.energy[draw]), strict=True):
            place = np.interp(values, nodes, np.arange(len(nodes)))
            below = np.minimum(place.astype(int), max(len(nodes) - 2, 0))
            around.append([(below, 1 + below - place), (below + 1, place - below)][: len(nodes)])
        for (of_n, first), (of_energy, second) in product(*around):
            yield of_n * len(self._grid[1]) + of_energy, first * second

    def _grown_up_to(self, draw: Tensor, entry: Tensor, row: Tensor) -> Floats:
        """For a row of the first pass."""
        table = self._log_grown
        return np.exp(sum(share * table[node, entry, row] for node, share in self._nodes(draw)))

    def _position(self, draw: Tensor, time: Tensor) -> tuple[Tensor, ...]:
        """The segment at `time`, the factor there, the passes before those in view, and growth."""
        entry, rows = self._entries, len(self.times)
        # A life of whole passes ends with the last one, not at the start of another.
        passes = np.maximum(np.ceil(time / self.period - 1e-12) - 1, 0)
        left = np.clip(time - passes * self.period, 0, self.period)
        row = np.minimum(np.searchsorted(self.times, left * (1 + 1e-12), "right") - 1, rows - 2)
        start, length = np.array(self.times)[row], self._lengths[row]
        share = np.where(length > 0, np.clip((left - start) / np.maximum(length, _TINY), 0, 1), 1)
        factor = (1 - share) * self._lines[entry, row] + share * self._lines[entry, row + 1]
        grown = self._grown_up_to(draw, entry, row)
        grown = grown + self._grown_along(self.n[draw], self.energy[draw], entry, row, share)
        if np.any(passes):
            grown = grown + passes * self._grown_up_to(draw, entry, rows - 1)
        return row + rows * (passes > 0), factor, np.maximum(passes - 1, 0), grown

    def log_steady_time(self, draw: Tensor, log_time: Tensor) -> Floats:
        """ln of the time that does as much harm at the highest load and reference temperature."""
        with np.errstate(all="ignore"):  # searches run to the limits of a float
            return _clipped_log(self._position(draw, np.exp(log_time))[-1])

    def equivalent_stress(
        self, draw: Tensor, b: Tensor, log_stress: Tensor, log_time: Tensor
    ) -> Floats:
        """ln s, where `log_stress` is that at the highest load."""
        n, entry = self.n[draw], self._entries
        with np.errstate(all="ignore"):
            segment, factor, unseen, grown = self._position(draw, np.exp(log_time))
            # An upper bound takes the highest load to come last. Where that matters, look back.
            factor = np.maximum(factor, _TINY)
            top = np.maximum(self._highest_up_to[entry, segment], factor)
            of_load = (n - 2) * np.log(top)
            of_growth = 2 * log_stress + _clipped_log(grown) - np.log(b)
            found = log_stress + np.logaddexp(of_load, of_growth) / (n - 2)
            close = (np.abs(of_growth - of_load) < _LOG_ONE_RULES) & (factor < top)
            close &= log_stress > log_stress.max(axis=-1, keepdims=True) - _DEPTH
            if not close.any():
                return found
            speed = np.exp(2 * log_stress) / b
            there = (draw, entry, speed, segment, factor, unseen, grown, log_stress)
            *arguments, log_stress = (np.broadcast_to(x, found.shape)[close] for x in there)
            highest = self._highest_so_far(*arguments)
            found[close] = log_stress + np.log(np.maximum(highest, _TINY)) / (
                self.n[arguments[0]] - 2
            )
        return found

    def _grown_before(self, draw: Tensor, entry: Tensor, unseen: Tensor, row: Tensor) -> Floats:
        """For a row of the passes in view, after so many `unseen` ones."""
        rows = len(self.times)
        of_passes = (unseen + row // rows) * self._grown_up_to(draw, entry, rows - 1)
        return self._grown_up_to(draw, entry, row % rows) + of_passes

    @cached_property
    def _leaps(self) -> list[Tensor]:
        """Where 1, 2, 4 and more steps back to a higher row lead. They end at the highest."""
        earlier = self._earlier_higher
        leaps = [np.where(earlier < 0, np.arange(earlier.shape[1]), earlier).astype(np.int32)]
        while ((further := np.take_along_axis(leaps[-1], leaps[-1], axis=1)) != leaps[-1]).any():
            leaps.append(further)
        return leaps

    def _back_to(self, least: Tensor, entry: Tensor, row: Tensor) -> Tensor:
        """The last row up to this one that reaches the `least` load, or else the highest."""
        for leap in reversed(self._leaps):
            there = leap[entry, row]
            row = np.where(self._lines[entry, there] < least, there, row)
        return np.where(self._lines[entry, row] < least, self._leaps[0][entry, row], row)

    def _highest_so_far(self, *arguments: Tensor) -> Floats:
        """The highest f^(n-2) + speed ∫ a f^n dt: now, or while a higher load was falling."""
        draw, entry, speed, segment, floor, unseen, grown = arguments
        active = np.arange(len(draw))
        power = self.n[draw] - 2
        highest = floor**power + speed * grown
        # A load matters only if, with all the growth so far, it could beat the highest load.
        top = self._back_to(np.inf, entry, segment)
        since = speed * (grown - self._grown_before(draw, entry, unseen, top))
        least = np.maximum(self._lines[entry, top] ** power - since, 0) ** (1 / power)
        start = self._back_to(np.nan_to_num(least), entry, segment)
        segment, floor = start, np.where(start < segment, self._lines[entry, start + 1], floor)
        while len(active):
            n, energy = self.n[draw], self.energy[draw]
            start, end = self._lines[entry, segment], self._lines[entry, segment + 1]
            fall = (start - end) / np.maximum(self._lengths[segment], _TINY)
            # The sum goes on rising until the load has fallen to this factor.
            warmth = np.exp(self._log_speed_at(energy, entry, segment, 0.5))
            turning = np.cbrt((n - 2) * fall / np.maximum(speed * warmth, _TINY))
            turning = np.where(fall > 0, np.minimum(np.maximum(turning, floor), start), start)
            share = np.where(fall > 0, (start - turning) / (start - end), 0)
            grown = self._grown_before(draw, entry, unseen, segment)
            grown += self._grown_along(n, energy, entry, segment, share)
            found = np.maximum(turning, 0) ** (n - 2) + speed * grown
            highest[active] = np.maximum(highest[active], found)
            segment = self._earlier_higher[entry, segment]
            active, draw, entry, speed, unseen, segment = (
                array[segment >= 0] for array in (active, draw, entry, speed, unseen, segment)
            )
            floor = self._lines[entry, segment + 1]
        return highest
