"""Simulate from one truth, review under all laws, and count the unsafe bounds and verdicts.

The simulated specimens have three sizes a decade apart, or one. The part is 10,000 times the middle
one, at F = 1e-3. Its service stress is 0.1 % above the true limit, so every "met" is wrong. Of two
kinds of flaw, the second breaks 2 % of the middle specimens, and governs the part. Each review
leaves out only the refits without one size, which change no verdict.
"""

from functools import partial

import numpy as np
from internals import review_without_refits
from simulated import competing_stress, design_stress, scattered_stress, strengths, three_sizes
from store import Row

import bayesfrac

PART, TARGET, LEAST_MODULUS = 1e4, 1e-3, 5
LAWS = ("weibull", "duxbury-leath", "size-effect")
COMMON = {"m": 10, "sigma_0": 400}


def two_kinds(common, rare):
    return [
        ("weibull", {"m": common, "sigma_0": 400}),
        ("weibull", {"m": rare, "sigma_0": 400 * 50 ** (1 / rare)}),
    ]


# The populations of flaws, and the deviation of any log-normal scatter.
TRUTHS = {
    "weibull": ([("weibull", COMMON)], 0),
    "duxbury-leath": ([("duxbury-leath", {"k": 4000, "ln_c": 10})], 0),
    "size-effect": ([("size-effect", COMMON | {"size_exponent": 1.5})], 0),
    "two-kinds-10-and-5": (two_kinds(10, 5), 0),
    "two-kinds-20-and-6": (two_kinds(20, 6), 0),
    "log-normal-scatter": ([("weibull", COMMON)], 0.08),
}
CASES = {f"{name}-{count}": (name, three_sizes(count)) for name in TRUTHS for count in (30, 150)}
CASES["log-normal-scatter-300"] = ("log-normal-scatter", np.ones(300))


def true_stress(populations, scatter):
    if scatter:
        return scattered_stress(populations[0][1], scatter, TARGET, PART)
    if len(populations) == 1:
        return design_stress(*populations[0], TARGET, PART)
    return competing_stress([values for _, values in populations], TARGET, PART)


def one_sample(case, index):
    """Review one sample, and return its verdicts and its bounds over the truth."""
    name, sizes = CASES[case]
    populations, scatter = TRUTHS[name]
    rng = np.random.default_rng([list(TRUTHS).index(name), len(sizes), index])
    tests = [strengths(rng, *population, sizes) for population in populations]
    weakest = np.min([series["data"]["strength [MPa]"] for series in tests], axis=0)
    tests[0]["data"]["strength [MPa]"] = weakest * np.exp(scatter * rng.normal(size=len(sizes)))
    truth = true_stress(populations, scatter)
    study = {"tests": tests[:1], "flaws": "volume", "draws": 500, "seed": index}
    study["part"] = {"shape": "uniform", "volume": f"{PART} mm^3"}
    study["requirement"] = {"failure_probability": TARGET, "stress": f"{1.001 * truth} MPa"}
    review = review_without_refits(study)

    is_met = is_still_met = review.verdict == "met"
    if is_met:  # a further bound can only withdraw it
        stated = bayesfrac.predict(review.fits[review.governing_law], least_modulus=LEAST_MODULUS)
        is_still_met = stated.verdict == "met"
    bounds = review.predictions.admissible_stress.sel(estimate="bound").to_series()
    return {
        "met": is_met,
        "met_with_least_modulus": is_still_met,
        "two_weibull_joined": "two-weibull" in review.fits,
        "failed_fits": len(review.failed_laws),
        "over_truth": {law: bounds[law] / truth for law in LAWS if law in bounds}
        | ({} if review.design_value is None else {"design_value": review.design_value / truth}),
    }


def count_verdicts(results):
    events = ("met", "met_with_least_modulus", "two_weibull_joined", "failed_fits")
    ratios = {
        name: [each["over_truth"][name] for each in results if name in each["over_truth"]]
        for name in ("design_value", *LAWS)
    }
    return {event: sum(each[event] for each in results) for event in events} | {
        "bounds": {name: len(own) for name, own in ratios.items()},
        "safe": {name: np.less_equal(own, 1).sum() for name, own in ratios.items()},
        "median_over_truth": np.median(ratios["design_value"]),
    }


ROWS = [Row(f"wrong-law/{name}", partial(one_sample, name), count_verdicts) for name in CASES]
