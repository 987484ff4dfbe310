"""How often the 95 % design bound is safe, over seeded samples of simulated specimens.

Every sample goes through `bayesfrac.fit` with its default priors. lifelines fits the same Weibull
samples by maximum likelihood.
"""

from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np
from bounds import bound_of_draws, count_safe, fit_or_none
from simulated import THOUSAND_YEARS, design_stress, lifetimes, strengths, three_sizes
from store import Row

TARGETS = list(product((1.0, 1e4), (1e-3, 1e-6)))  # size of the part, failure probability


class Case(NamedTuple):
    seed: int
    law: str
    values: dict
    sizes: np.ndarray
    stresses: np.ndarray | None = None

    @property
    def life(self):
        return None if self.stresses is None else THOUSAND_YEARS


def weibull(seed, count, m):
    return Case(seed, "weibull", {"m": m, "sigma_0": 400}, np.ones(count))


def duxbury_leath(seed, count, ln_c):
    return Case(seed, "duxbury-leath", {"k": 400 * ln_c, "ln_c": ln_c}, np.ones(count))


def size_effect(seed, count, exponent):
    values = {"m": 10, "sigma_0": 400, "size_exponent": exponent}
    return Case(seed, "size-effect", values, three_sizes(count))


def crack_growth(seed, m, n, b, stresses):
    values = {"m": m, "sigma_0": 420, "n": n, "B": b}
    return Case(seed, "weibull", values, np.ones(30), np.repeat(stresses, 10))


# Under flat priors the share of safe bounds is the same for every m. One further row checks that.
HEADLINE = {
    "weibull-10": weibull(1, 10, m=10),
    "weibull-15": weibull(4, 15, m=10),
    "weibull-30": weibull(7, 30, m=10),
    "weibull-100": weibull(10, 100, m=10),
}
CASES = HEADLINE | {
    "weibull-10-m-3": weibull(0, 10, m=3),
    "duxbury-leath-15-ln-c-5": duxbury_leath(0, 15, 5),
    "duxbury-leath-15-ln-c-21": duxbury_leath(1, 15, 21),
    "duxbury-leath-30-ln-c-5": duxbury_leath(2, 30, 5),
    "duxbury-leath-30-ln-c-21": duxbury_leath(3, 30, 21),
    "size-effect-15-p-0.7": size_effect(0, 15, 0.7),
    "size-effect-15-p-1.5": size_effect(1, 15, 1.5),
    "size-effect-30-p-0.7": size_effect(2, 30, 0.7),
    "size-effect-30-p-1.5": size_effect(3, 30, 1.5),
    "crack-growth-n-48": crack_growth(0, 9, 48, 0.028, [240.0, 280, 320]),
    "crack-growth-n-20": crack_growth(1, 15, 20, 0.3, [150.0, 180, 210]),
}


def by_lifelines(strength):
    """Maximum likelihood, less 1.645 standard errors of ln stress by the delta method."""
    from lifelines import WeibullFitter

    scale = np.median(strength)
    fitted = WeibullFitter().fit(strength / scale)
    sigma_0, m, covariance = fitted.lambda_, fitted.rho_, fitted.variance_matrix_.to_numpy()
    bounds = []
    for size, probability in TARGETS:
        log_hazard = np.log(-np.log1p(-probability) / size)
        slopes = np.array([1 / sigma_0, -log_hazard / m**2])
        error = np.sqrt(slopes @ covariance @ slopes)
        bounds.append(scale * sigma_0 * np.exp(log_hazard / m - 1.6449 * error))
    return bounds


def simulate(case, index):
    """Return the tests of one sample, and the true admissible stress for each target."""
    rng = np.random.default_rng([case.seed, index])
    tests = [strengths(rng, case.law, case.values, case.sizes)]
    if case.life:
        tests.append(lifetimes(rng, case.law, case.values, case.stresses))
    return tests, [design_stress(case.law, case.values, f, size, case.life) for size, f in TARGETS]


def one_sample(name, index):
    """Return the bound over the truth for each target, or None if the fit has no result."""
    case = CASES[name]
    tests, truth = simulate(case, index)
    if (fit := fit_or_none({"tests": tests, "laws": [case.law]}, index)) is None:
        return None
    draws = {name: each.values.ravel() for name, each in fit.posterior.items()}
    stresses = [design_stress(case.law, draws, f, size, case.life) for size, f in TARGETS]
    return np.divide([*map(bound_of_draws, stresses)], truth)


def lifelines_sample(name, index):
    tests, truth = simulate(CASES[name], index)
    return np.divide(by_lifelines(tests[0]["data"]["strength [MPa]"]), truth)


ROWS = [Row(f"calibration/{name}", partial(one_sample, name), count_safe) for name in CASES]
ROWS += [Row(f"lifelines/{name}", partial(lifelines_sample, name), count_safe) for name in HEADLINE]
