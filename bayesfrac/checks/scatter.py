"""Whether one modulus, or one lifetime shape, fits all sizes, stresses and rates.

If the law holds, ln H of the specimens is a Gumbel variate of scale 1. Each group of like tests is
given its own level, and a likelihood ratio sets a scale for each against one for all.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import chdtrc, logsumexp

from bayesfrac.bodies.spectrum import Floats
from bayesfrac.checks.tail import drawn_between
from bayesfrac.core.fit import Fit, once_per_fit
from bayesfrac.core.observations import Flags
from bayesfrac.core.pointwise import log_hazards
from bayesfrac.core.ranks import like_tests
from bayesfrac.errors import Caution
from bayesfrac.laws.titles import under_law
from bayesfrac.units import figure

UNEVEN = 0.005
_LEAST_FAILURES, _DRAWS, _STEP = 5, 25, 1e-4


class Scatter(NamedTuple):
    """The Weibull modulus of one group's strengths or lifetimes: its `own`, and `by_law`."""

    tests: str
    failures: int
    own: float
    by_law: float


class ScatterCheck(NamedTuple):
    p_value: float
    groups: list[Scatter]

    @property
    def is_uneven(self) -> bool:
        return self.p_value < UNEVEN

    @property
    def widest(self) -> Scatter:
        """The group that scatters most, for what the law expects of it."""
        return min(self.groups, key=lambda group: group.own / group.by_law)


@once_per_fit
def check_scatter(fit: Fit) -> ScatterCheck | None:
    """None unless two groups have enough failures, which differ."""
    tests = fit.observations
    groups = [
        (name, rows & ~tests.broke_on_loading)
        for name, rows in (like_tests(tests, fit.study.flaws) if len(tests) else ())
        if len(np.unique(tests.lower[rows & tests.failed])) >= _LEAST_FAILURES
    ]
    if len(groups) < 2:
        return None
    log_hazard, beyond = (_log_hazard_at(fit, tests.observed * f) for f in (1, np.exp(_STEP)))
    completed = _with_inspections(fit, log_hazard)
    samples = [(completed[rows], tests.broke[rows]) for _, rows in groups]
    scales, peaks = zip(*(_best_scale([sample]) for sample in samples), strict=True)
    ratio = 2 * max(sum(peaks) - _best_scale(samples)[1], 0)
    found = []
    for (name, rows), scale in zip(groups, scales, strict=True):
        slope = float(np.mean((beyond - log_hazard)[rows & tests.failed]) / _STEP)
        found.append(Scatter(name, int(tests.broke[rows].sum()), scale * slope, max(slope, 1e-300)))
    return ScatterCheck(float(chdtrc(len(groups) - 1, ratio)), found)


def _with_inspections(fit: Fit, ended: Floats) -> Floats:
    """Ties at an inspection would pass for too little scatter, so each break gets its own place."""
    tests, completed = fit.observations, ended.copy()
    if len(unseen := tests.order[tests.broke_earlier[tests.order]]):
        started = np.where(tests.failed, _log_hazard_at(fit, tests.lower), -np.inf)
        rng = np.random.default_rng([fit.study.seed, 0, 2])
        completed[unseen] = drawn_between(started[unseen], ended[unseen], rng)
    return completed


def _log_hazard_at(fit: Fit, observed: Floats) -> Floats:
    """Its posterior median. A lifetime test counts from when it has borne its load."""
    tests, draws = fit.observations, fit.draws(_DRAWS)

    def at(values: Floats) -> Floats:
        return log_hazards(fit.material, replace(tests, lower=values, upper=values), draws)

    found = at(observed).clip(-600, 600)
    if tests.static.any() and fit.material.reach.fast_fracture:
        on_loading = np.where(tests.static, at(np.where(tests.static, 0.0, observed)), -np.inf)
        found = found + np.log(-np.expm1(np.minimum(on_loading - found, -1e-300)))
    return np.median(found, axis=0)


def _best_scale(samples: Sequence[tuple[Floats, Flags]]) -> tuple[float, float]:
    """The one factor on ln H that suits these groups best, and the log-likelihood there."""

    def cost(log_scale: float) -> float:
        total = 0.0
        for log_hazard, failed in samples:
            scaled = np.exp(log_scale) * log_hazard
            total += (scaled[failed] + log_scale - logsumexp(scaled)).sum()
        return -total

    best = minimize_scalar(cost, bounds=(-8, 8), method="bounded", options={"xatol": 1e-6})
    return float(np.exp(best.x)), -float(best.fun)


def scatter_cautions(checks: Mapping[str, ScatterCheck | None]) -> Iterator[Caution]:
    for law, check in checks.items():
        if check and check.is_uneven:
            ordered = sorted(check.groups, key=lambda group: group.own / group.by_law)
            first, last = (
                f"{figure(own, 3)} for the {tests} (the law has {figure(by_law, 3)})"
                for tests, _, own, by_law in (ordered[0], ordered[-1])
            )
            yield under_law(
                law,
                "scatter-differs",
                f"one modulus, or one lifetime shape, does not fit all the tests "
                f"(p = {figure(check.p_value, 1)}). It is {first}, but {last}. They may not fail "
                "from the same flaws, or in the same way.",
            )
