"""Extrapolation put to the test: fit without one size, stress or stress rate, and predict it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import scipy

from bayesfrac.bodies.spectrum import SIZE_UNITS, Floats
from bayesfrac.checks.comparison import Score, predicted_density, standard_error
from bayesfrac.core.fit import Fit
from bayesfrac.core.identifiability import unidentified
from bayesfrac.core.observations import Flags, Observations
from bayesfrac.core.pointwise import log_hazards, row_blocks
from bayesfrac.core.ranks import SAME_RATE, SAME_SIZE, SAME_STRESS, in_few_groups, span_in_words
from bayesfrac.errors import Caution, FitError, listed
from bayesfrac.inference.fitting import refit
from bayesfrac.laws.titles import under_law
from bayesfrac.progress import step
from bayesfrac.units import figure

_MOST_GROUPS, _DRAWS = 5, 400
_TOO_MANY_FAILURES = 0.005


class Group(NamedTuple):
    """Specimens from `lowest` to `highest` in effective size, stress held or stress rate."""

    rows: Flags
    lowest: float
    highest: float
    unit: str

    def __str__(self) -> str:
        return span_in_words(np.array([self.lowest, self.highest]), self.unit)


class Forecast(NamedTuple):
    """`risk_ratio` is the failures over those predicted, and `p_value` the chance of so many."""

    elpd: Floats
    risk_ratio: float
    p_value: float


@dataclass(frozen=True)
class HeldOut:
    """One law's forecast for each group, or the reason why it has none."""

    groups: list[Group]
    forecasts: list[Forecast | str]
    elpd_difference: float | None = None
    elpd_difference_se: float | None = None

    @property
    def pointwise(self) -> Floats | None:
        found = [forecast.elpd for forecast in self.forecasts if isinstance(forecast, Forecast)]
        return np.concatenate(found) if len(found) == len(self.groups) else None


def hold_out(fits: Sequence[Fit]) -> dict[str, dict[str, HeldOut]]:
    """By "size", "stress" or "rate", where the tests have several, and by law."""
    found = {}
    groups_by_fit = [_groups_by_kind(fit) for fit in fits]  # their rows may differ in order
    for kind in groups_by_fit[0]:
        by_law = {
            fit.law: HeldOut(groups[kind], [_forecast(fit, group) for group in groups[kind]])
            for fit, groups in zip(fits, groups_by_fit, strict=True)
        }
        found[kind] = _ranked(by_law)
    return found


def _groups_by_kind(fit: Fit) -> dict[str, list[Group]]:
    tests, unit = fit.observations, SIZE_UNITS[fit.study.flaws]
    kinds = {
        "size": _groups(tests.size, np.full(len(tests), True), SAME_SIZE, unit),
        "stress": _groups(tests.stress, tests.static, SAME_STRESS, "MPa"),
        "rate": _groups(tests.rate / 3600, tests.ramped, SAME_RATE, "MPa/s"),
    }
    return {kind: groups for kind, groups in kinds.items() if len(groups) > 1}


def _groups(values: Floats, among: Flags, ratio: float, unit: str) -> list[Group]:
    return [
        Group(rows, float(values[rows].min()), float(values[rows].max()), unit)
        for rows in in_few_groups(values, among, ratio, _MOST_GROUPS)
    ]


def _ranked(by_law: dict[str, HeldOut]) -> dict[str, HeldOut]:
    whole = {law: elpd for law, held in by_law.items() if (elpd := held.pointwise) is not None}
    for law, elpd in whole.items():
        lag = elpd - max(whole.values(), key=np.sum)
        by_law[law] = replace(
            by_law[law], elpd_difference=float(lag.sum()), elpd_difference_se=standard_error(lag)
        )
    return by_law


def _forecast(fit: Fit, group: Group) -> Forecast | str:
    rows, observations = group.rows, fit.observations
    for flaws in fit.material.populations:
        others = observations.seen_by(flaws.origin, flaws.flaws).only(~rows)
        if open_ended := unidentified(flaws, others, flaws.known):
            return f"the others cannot fix {listed(open_ended)}"
    try:
        with step(f"Predicting {group} from the others under {fit.law}"):
            draws = refit(fit, ~rows, _DRAWS) if fit.diagnostics else fit.draws()
    except FitError:
        return "the others give no trustworthy posterior"
    left_out, failures, exposure = observations.only(rows), 0, np.zeros(())
    for block in row_blocks(np.flatnonzero(rows), min(map(np.size, draws.values()))):
        log_hazard = log_hazards(fit.material, observations, draws, block)
        broken, met = _exposure(observations.only(block), log_hazard)
        failures, exposure = failures + broken, exposure + met
    return Forecast(
        predicted_density(fit, draws, rows)[left_out.order],
        float(failures / np.median(exposure)),
        float(scipy.special.gammainc(failures, exposure).mean()) if failures else 1.0,
    )


def _exposure(observations: Observations, log_hazard: Floats) -> tuple[int, Floats]:
    """The failures, and for each draw the sum of H up to each break, which predicts their count."""
    hazard = np.exp(np.clip(log_hazard, -300, 6))
    # A break on loading came somewhere below its stress; this is the mean H there.
    on_loading = np.where(hazard < 1e-4, hazard / 2, 1 - hazard / np.expm1(hazard))
    exposure = np.where(observations.broke_on_loading, on_loading, hazard).sum(axis=-1)
    return int(observations.broke.sum()), exposure


def held_out_cautions(
    held_out: Mapping[str, Mapping[str, HeldOut]], scores: Mapping[str, Score]
) -> Iterator[Caution]:
    for kind, by_law in held_out.items():
        for law, found in by_law.items():
            if not scores[law].rejected:
                yield from _too_hopeful(law, kind, found)


def _too_hopeful(law: str, kind: str, found: HeldOut) -> Iterator[Caution]:
    for group, forecast in zip(found.groups, found.forecasts, strict=True):
        if isinstance(forecast, Forecast) and forecast.p_value < _TOO_MANY_FAILURES:
            yield under_law(
                law,
                "poor-extrapolation",
                f"fitted without the specimens at a {kind} of {group}, this law understates "
                f"their risk by a factor of {figure(forecast.risk_ratio, 2)}, which is beyond "
                f"chance. Its scaling with {kind} is in doubt, or that series differs in some way.",
            )
