"""A history whose load is divided by the strength that is retained at each moment.

The ageing follows it under the median retention alone. Any other draw shifts the stress by a power
mean of its own retention, weighted by where the harm is done, and has its own highest load exactly.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from bayesfrac.ageing.ageing import Ageing
from bayesfrac.ageing.growth_law import GrowthLaw
from bayesfrac.ageing.history import History
from bayesfrac.ageing.retention import Retention
from bayesfrac.ageing.stage import Stage
from bayesfrac.bodies.spectrum import Floats
from bayesfrac.laws.maths import NUMPY, Tensor
from bayesfrac.laws.parameter import Values

# Segments are split until ln of the retention changes this little along each, or into so many.
_STEP, _MOST_PIECES, _MOST_PIECES_OF_ENTRIES = 0.01, 2000, 60
_BANDS, _TYPICAL_N, _TINY = 32, 25.0, 1e-300
# A band with less than this share of every line's harm, or of its highest load, is left out.
_LEAST_HARM, _LEAST_LOAD = 1e-4, 0.6


class _Bands(NamedTuple):
    """By line and band of temperature: a share of the harm or of the highest load, and where."""

    share: Floats
    temperature: Floats

    def above(self, least: float) -> "_Bands":
        kept = (self.share >= least).any(axis=0)
        return _Bands(self.share[:, kept], self.temperature[:, kept])


@dataclass(frozen=True)
class RetainedHistory(History):
    """`relative` has the load over the `medians` of the retention, with each line scaled to 1.

    `log_peak` is ln of that scale. It `is_certain` if all draws have the same retention.
    """

    ageing: Any = None
    retention: Retention = field(default_factory=Retention)
    medians: Any = field(default=None, compare=False)
    relative: Any = field(default=None, compare=False)
    log_peak: Tensor = field(default=0.0, compare=False)
    is_certain: bool = True

    @classmethod
    def of(cls, history: History, retention: Retention, ageing: Ageing, draws: Values) -> Self:
        """Prepare a history that has temperatures, for these draws."""
        if isinstance(history, cls):
            return history
        medians = {name: float(np.median(values)) for name, values in draws.items()}
        fine = _over_retention(history, retention, medians)
        peak = np.maximum(np.max(fine.factors, axis=-1, keepdims=True), _TINY)
        factors = fine.factors / peak
        relative = replace(fine, factors=factors if factors.ndim > 1 else tuple(factors.tolist()))
        return cls(
            fine.times,
            factors,
            fine.temperatures,
            ageing=ageing,
            retention=retention,
            medians=medians,
            relative=ageing.prepared(relative, draws),
            log_peak=np.log(peak[..., 0]),
            is_certain=not any(np.ptp(draws[name]) for name in retention.names),
        )

    def at_medians(self, stage: Stage) -> Stage:
        """Return the stage of a material that retains all its strength, and is harmed alike."""
        return stage._replace(log_stress=stage.log_stress + self.log_peak, history=self.relative)

    def log_needed(self, values: Values, stage: Stage) -> Tensor:
        """Return ln of the inert strength that just lasts the stage. `values` are by entry."""
        stage, ageing = self.at_medians(stage), self.ageing
        log_highest = 0.0 if self.is_certain else self._log_highest(values)
        if stage.log_time is None:
            return stage.log_stress + log_highest
        if not ageing.acts:
            return stage.log_stress + log_highest + self.log_highest_up_to(stage.log_time)
        if self.is_certain:
            return ageing.under_history(values, stage)
        n, harm = self._exponent, self._harm
        shift = np.log((harm.share * np.exp(n * self._log_ratio(values, harm))).sum(axis=-1)) / n
        shifted = stage._replace(log_stress=stage.log_stress + shift)
        found = ageing.under_history(values, shifted)
        if not ageing.reach.fast_fracture:
            return found
        # In s^n the highest load adds to the growth, so its shifted term gives way to its own.
        growth = -np.expm1(n * np.minimum(shifted.log_stress - found, 0.0))
        with np.errstate(divide="ignore"):
            whole = np.logaddexp(n * found + np.log(growth), n * (stage.log_stress + log_highest))
        return np.where(stage.log_time >= np.log(self.period) - 1e-9, whole / n, found)

    def _log_ratio(self, values: Values, bands: _Bands) -> Floats:
        """By draw, line and band: ln of the median retention over the draw's own."""
        by_band = {name: values[name][..., None] for name in self.retention.names}
        median, own = (
            self.retention.log_share(NUMPY, some, bands.temperature)
            for some in (self.medians, by_band)
        )
        return median - own

    def _log_highest(self, values: Values) -> Floats:
        loads = self._highest_loads
        return (np.log(loads.share.clip(_TINY)) + self._log_ratio(values, loads)).max(axis=-1)

    @property
    def _exponent(self) -> float:
        return min(self.medians.get("n", _TYPICAL_N), 200.0)

    @cached_property
    def _rows(self) -> tuple[Floats, Floats, Tensor]:
        """The factor and the temperature by line and row, and by band whether they lie in it."""
        lines, kelvin = np.broadcast_arrays(*np.atleast_2d(self.factors, self.temperatures))
        band = ((kelvin - kelvin.min()) / (np.ptp(kelvin) + 1e-9) * _BANDS).astype(int)
        return lines.clip(_TINY), kelvin, band == np.arange(_BANDS)[:, None, None]

    @cached_property
    def _highest_loads(self) -> _Bands:
        lines, kelvin, is_in = self._rows
        row = (lines * is_in).argmax(axis=-1).T
        highest = (lines * is_in).max(axis=-1).T
        return _Bands(highest, np.take_along_axis(kelvin, row, axis=1)).above(_LEAST_LOAD)

    @cached_property
    def _harm(self) -> _Bands:
        lines, kelvin, is_in = self._rows
        spans = np.pad(np.diff(self.times), 1)
        log_harm = self._exponent * np.log(lines) + np.log((spans[:-1] + spans[1:]).clip(_TINY))
        if isinstance(self.ageing, GrowthLaw):
            log_harm = log_harm + self.ageing.log_speed(self.medians, Stage(0.0, None, kelvin))
        harm = np.exp(log_harm - log_harm.max(axis=1, keepdims=True)) * is_in
        total = harm.sum(axis=-1).T
        mean = (harm * kelvin).sum(axis=-1).T / total.clip(_TINY)
        bands = _Bands(total / total.sum(axis=1, keepdims=True), mean).above(_LEAST_HARM)
        return bands._replace(share=bands.share / bands.share.sum(axis=1, keepdims=True))


def _over_retention(history: History, retention: Retention, values: Values) -> History:
    """Return the load over the retention, in rows so close that it runs straight between them."""
    knots = np.array(retention.temperatures)
    log_shares = retention.log_share(NUMPY, values, knots)
    variation = np.abs(np.diff(log_shares, prepend=log_shares[0])).cumsum()
    changes = np.abs(np.diff(np.interp(np.atleast_2d(history.temperatures), knots, variation)))
    changes = changes.max(axis=0) * (np.diff(history.times) > 0)
    most = _MOST_PIECES if np.ndim(history.factors) == 1 else _MOST_PIECES_OF_ENTRIES
    fine = history.split(np.ceil(changes / max(_STEP, changes.sum() / most)).clip(1))
    load, kelvin = np.broadcast_arrays(fine.factors, fine.temperatures)
    factors = load / np.exp(retention.log_share(NUMPY, values, kelvin))
    # Where the temperature passes a dip in strength between two rows, the higher row takes that.
    for knot, log_share in zip(knots, log_shares, strict=True):
        before, after = kelvin[..., :-1] - knot, kelvin[..., 1:] - knot
        passes = (before * after < 0) & (np.diff(fine.times) > 0)
        way = before / np.where(passes, before - after, 1.0)
        there = np.where(
            passes, (load[..., :-1] + way * np.diff(load)) / np.exp(log_share), -np.inf
        )
        is_first = factors[..., :-1] >= factors[..., 1:]
        for ends, is_higher in ((factors[..., :-1], is_first), (factors[..., 1:], ~is_first)):
            np.maximum(ends, there, out=ends, where=is_higher)
    return replace(fine, factors=factors, fields=())
