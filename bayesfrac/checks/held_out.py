"""Extrapolation put to the test: fit without one size or one stress, and predict it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import scipy

from bayesfrac import progress
from bayesfrac.bodies.spectrum import SIZE_UNITS, Floats
from bayesfrac.errors import Caution, FitError, listed
from bayesfrac.inference.comparison import Score, standard_error
from bayesfrac.inference.evidence import Evidence, Flags
from bayesfrac.inference.fit import Fit
from bayesfrac.inference.fitting import refit
from bayesfrac.inference.identifiability import unidentified
from bayesfrac.inference.pointwise import log_hazards, log_likelihoods
from bayesfrac.inference.ranks import SAME_SIZE, SAME_STRESS, alike
from bayesfrac.laws.maths import logsumexp
from bayesfrac.units import figure

_MOST_GROUPS, _DRAWS = 5, 400
_TOO_MANY_FAILURES = 0.005


class Group(NamedTuple):
    """Specimens from `lowest` to `highest` in effective size, or in the stress held."""

    rows: Flags
    lowest: float
    highest: float
    unit: str

    def __str__(self) -> str:
        ends = dict.fromkeys(figure(each, 3) for each in (self.lowest, self.highest))
        return f"{' to '.join(ends)} {self.unit}"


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
        found = [each.elpd for each in self.forecasts if isinstance(each, Forecast)]
        return np.concatenate(found) if len(found) == len(self.groups) else None


def hold_out(fits: Sequence[Fit]) -> dict[str, dict[str, HeldOut]]:
    """By "size" or "stress", where the tests have several, and by law."""
    setting = fits[0]._formulation.setting
    evidence, found = setting.evidence, {}
    kinds = {
        "size": _groups(
            evidence.size, np.full(len(evidence), True), SAME_SIZE, SIZE_UNITS[setting.flaws]
        ),
        "stress": _groups(evidence.stress, evidence.static, SAME_STRESS, "MPa"),
    }
    for kind, groups in kinds.items():
        if len(groups) > 1:
            found[kind] = _ranked(
                {
                    fit.law: HeldOut(groups, [_forecast(fit, each) for each in groups])
                    for fit in fits
                }
            )
    return found


def _groups(values: Floats, among: Flags, ratio: float, unit: str) -> list[Group]:
    if among.any():
        ratio = max(ratio, (values[among].max() / values[among].min()) ** (1.001 / _MOST_GROUPS))
    return [
        Group(rows, float(values[rows].min()), float(values[rows].max()), unit)
        for rows in alike(values, among, ratio)
    ]


def _ranked(by_law: dict[str, HeldOut]) -> dict[str, HeldOut]:
    whole = {law: found for law, each in by_law.items() if (found := each.pointwise) is not None}
    for law, elpd in whole.items():
        lag = elpd - max(whole.values(), key=np.sum)
        by_law[law] = replace(
            by_law[law], elpd_difference=float(lag.sum()), elpd_difference_se=standard_error(lag)
        )
    return by_law


def _forecast(fit: Fit, group: Group) -> Forecast | str:
    formulation, rows = fit._formulation, group.rows
    for member in formulation.members.values():
        known = [name for name, prior in member.priors.items() if not prior.vague]
        if open_ended := unidentified(
            member.law, member.evidence.only(~rows), member.priors, known
        ):
            return f"the others cannot fix {listed(open_ended)}"
    try:
        with progress.step(f"Predicting {group} from the others under {fit.law}"):
            draws = refit(formulation, ~rows, _DRAWS) if fit.diagnostics else fit._some_draws(1)
    except FitError:
        return "the others give no trustworthy posterior"
    log_densities = log_likelihoods(formulation, draws, rows).reshape(-1, rows.sum())
    log_densities = np.nan_to_num(log_densities, nan=-1e100, neginf=-1e100).clip(-1e100)
    failures, exposure = _exposure(
        formulation.evidence.only(rows), log_hazards(formulation, draws, rows)
    )
    return Forecast(
        logsumexp(log_densities, axis=0) - np.log(len(log_densities)),
        float(failures / np.median(exposure)),
        float(scipy.special.gammainc(failures, exposure).mean()) if failures else 1.0,
    )


def _exposure(evidence: Evidence, log_hazard: Floats) -> tuple[int, Floats]:
    """The failures, and for each draw the sum of H up to each break, which predicts their count."""
    hazard = np.exp(np.clip(log_hazard, -300, 6))
    # A break on loading came somewhere below its stress; this is the mean H there.
    on_loading = np.where(hazard < 1e-4, hazard / 2, 1 - hazard / np.expm1(hazard))
    exposure = np.where(evidence.broke_on_loading, on_loading, hazard).sum(axis=-1)
    return int(evidence.broke.sum()), exposure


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
            yield Caution(
                "poor-extrapolation",
                f"{law}: fitted without the specimens at a {kind} of {group}, this law understates "
                f"their risk by a factor of {figure(forecast.risk_ratio, 2)}, which is beyond "
                f"chance. Its scaling with {kind} is in doubt, or that series differs in some way.",
            )
