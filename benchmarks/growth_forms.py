"""Simulate under one form of crack growth, review under the default, and count the outcomes.

The part is like the specimens, and must last 1000 years at F = 1e-3. Under the exponential truth
the service stress is 0.1 % above the true limit, so every "met" is wrong. Under the power law it
leaves a margin of 50 % to the design value, so every objection is a false alarm.
"""

from functools import cache, partial

import numpy as np
from internals import bound_under_form, review_at_margin, review_without_refits
from scipy.integrate import solve_ivp
from scipy.interpolate import CubicSpline
from scipy.optimize import brentq
from simulated import (
    STOPPED_AT,
    THOUSAND_YEARS,
    at_rates,
    design_stress,
    inert_stress,
    lifetimes,
    series,
    strengths,
)
from store import Row

WEIBULL, TARGET, MARGIN = {"m": 10, "sigma_0": 400}, 1e-3, 0.5
# Each exponential has about that n at the speeds of the static tests.
TRUTHS = {
    ("power", 20): {"n": 20, "B": 0.3},
    ("power", 40): {"n": 40, "B": 0.03},
    ("exponential", 20): {"beta": 38.6, "D": 0.0112},
    ("exponential", 40): {"beta": 62.5, "D": 0.0055},
}
MEDIAN_LIVES = (0.3, 10, 300)  # h, of 20 specimens each, beside 30 inert strengths
RATES = 3600 * np.repeat([0.03, 0.3, 3, 30], 15)  # MPa/h


def exponential_life(beta, constant, strength, stress):
    """In h. The formula holds where βk is above 4, as it is in every test and service here."""
    y = beta * stress / strength
    return 2 * constant * ((y + 1) * np.exp(beta - y) - beta - 1) / (beta * stress) ** 2


def true_stress(form, n, probability, life):
    values = WEIBULL | TRUTHS[form, n]
    if form == "power":
        return float(design_stress("weibull", values, probability, 1, life))
    strength = inert_stress("weibull", values, -np.log1p(-probability), 1)
    lasts = partial(exponential_life, values["beta"], values["D"], strength)
    return brentq(lambda stress: lasts(stress) - life, 4 * strength / values["beta"], strength)


@cache
def share_kept_in_a_ramp(beta):
    """The strength over the inert one, against ln S³/(D r), by integrating the crack's growth."""

    def share(log_slowness):
        def stress_by_length(length, stress):  # both over their values for the flaw as it was
            return np.exp(np.minimum(beta * (1 - stress * np.sqrt(length)) - log_slowness, 50))

        def breaks(length, stress):
            return stress[0] * np.sqrt(length) - 1

        breaks.terminal = True
        # Up to here it has grown by a millionth, as if K had followed the stress alone.
        start = 1 + np.log(np.exp(-beta) + 1e-6 * beta * np.exp(-log_slowness)) / beta
        tight = {"rtol": 1e-9, "atol": 1e-12, "events": breaks}
        return solve_ivp(stress_by_length, (1 + 1e-6, 100), [start], **tight).y_events[0][0, 0]

    grid = np.linspace(0, 24, 49)
    return CubicSpline(grid, [share(own) for own in grid], extrapolate=False)


def simulated_tests(form, n, kind, rng):
    values = WEIBULL | TRUTHS[form, n]
    if kind == "rates" and form == "power":
        return [at_rates(rng, "weibull", values, RATES)]
    of_size = {"volume [mm^3]": np.ones(len(RATES))}
    if kind == "rates":
        inert = inert_stress("weibull", values, rng.exponential(size=len(RATES)), 1)
        shares = share_kept_in_a_ramp(values["beta"])(np.log(inert**3 / (values["D"] * RATES)))
        return [series({"strength [MPa]": inert * shares, "stress_rate [MPa/h]": RATES} | of_size)]
    stresses = np.repeat([true_stress(form, n, 0.5, life) for life in MEDIAN_LIVES], 20)
    inert_tests = strengths(rng, "weibull", values, np.ones(30))
    if form == "power":
        return [inert_tests, lifetimes(rng, "weibull", values, stresses)]
    inert = inert_stress("weibull", values, rng.exponential(size=len(stresses)), 1)
    life = exponential_life(values["beta"], values["D"], inert, stresses)
    status = np.select([life <= 0, life > STOPPED_AT], ["loading", "runout"], "failed")
    columns = {"stress [MPa]": stresses, "time [h]": np.clip(life, 0, STOPPED_AT), "status": status}
    return [inert_tests, series(columns | of_size)]


def one_sample(form, n, kind, index):
    rng = np.random.default_rng([24, list(TRUTHS).index((form, n)), kind == "rates", index])
    truth = true_stress(form, n, TARGET, THOUSAND_YEARS)
    study = {"tests": simulated_tests(form, n, kind, rng), "laws": ["weibull"], "flaws": "volume"}
    study |= {"draws": 500, "seed": index, "part": {"shape": "uniform", "volume": "1 mm^3"}}
    study["requirement"] = {"failure_probability": TARGET, "life": f"{THOUSAND_YEARS} h"}
    if form == "exponential":
        study["requirement"]["stress"] = f"{1.001 * truth} MPa"
        review = review_without_refits(study)
    else:
        review = review_at_margin(study, MARGIN)
    other = bound_under_form(review, "exponential") if review.fits else None
    bounds = {"power": review.design_value, "exponential": other}
    return {
        "met": review.verdict == "met",
        "objections": sorted({own.code for own in review.objections}),
        "over_truth": {name: bound and bound / truth for name, bound in bounds.items()},
    }


def count_outcomes(results):
    ratios = {
        form: [own["over_truth"][form] for own in results if own["over_truth"][form] is not None]
        for form in ("power", "exponential")
    }
    return {
        "met": sum(own["met"] for own in results),
        "with_objection": sum(bool(own["objections"]) for own in results),
        "growth_form": sum("growth-form" in own["objections"] for own in results),
        "bounds": {form: len(own) for form, own in ratios.items()},
        "safe": {form: np.less_equal(own, 1).sum() for form, own in ratios.items()},
        "median_over_truth": {form: np.median(own) for form, own in ratios.items()},
    }


ROWS = [
    Row(f"growth/{form}-{kind}-{n}", partial(one_sample, form, n, kind), count_outcomes)
    for form in ("exponential", "power")
    for kind in ("static", "rates")
    for n in (20, 40)
]
