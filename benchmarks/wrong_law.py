"""Simulate from one truth, review under all laws, and count the unsafe bounds and verdicts.

    python benchmarks/wrong_law.py [SAMPLES [FIRST_ROW]]

The simulated specimens have three sizes a decade apart, or one. The part is 10,000 times the middle
one, at F = 1e-3. Its service stress is 0.1 % above the true limit, so every "met" is wrong. Of two
kinds of flaw, the second breaks 2 % of the middle specimens, and governs the part. Each review
leaves out only the refits without one size, which change no verdict.
"""

import sys
from dataclasses import replace

import numpy as np
from calibration import three_sizes
from simulated import (
    competing_stress,
    design_stress,
    quietly,
    scattered_stress,
    strengths,
    workers,
)

from bayesfrac.design.reviewing import assess_study, review_fit
from bayesfrac.io.study import read_study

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
    "Weibull, m 10": ([("weibull", COMMON)], 0),
    "Duxbury-Leath, ln c 10": ([("duxbury-leath", {"k": 4000, "ln_c": 10})], 0),
    "size effect, p 1.5": ([("size-effect", COMMON | {"size_exponent": 1.5})], 0),
    "two kinds of flaw, m 10 and 5": (two_kinds(10, 5), 0),
    "two kinds of flaw, m 20 and 6": (two_kinds(20, 6), 0),
    "Weibull times log-normal": ([("weibull", COMMON)], 0.08),
}
ROWS = [(name, three_sizes(count)) for name in TRUTHS for count in (30, 150)]
ROWS.append(("Weibull times log-normal", np.ones(300)))


def true_stress(populations, scatter):
    if scatter:
        return scattered_stress(populations[0][1], scatter, TARGET, PART)
    if len(populations) == 1:
        return design_stress(*populations[0], TARGET, PART)
    return competing_stress([values for _, values in populations], TARGET, PART)


def one_sample(name, sizes, index):
    """Whether it is met, also with a least modulus, and fits two-weibull; bounds over the truth."""
    populations, scatter = TRUTHS[name]
    rng = np.random.default_rng([list(TRUTHS).index(name), len(sizes), index])
    tests = [strengths(rng, *population, sizes) for population in populations]
    weakest = np.min([series["data"]["strength [MPa]"] for series in tests], axis=0)
    tests[0]["data"]["strength [MPa]"] = weakest * np.exp(scatter * rng.normal(size=len(sizes)))
    truth = true_stress(populations, scatter)
    study = {"tests": tests[:1], "flaws": "volume", "draws": 500, "seed": index}
    study["part"] = {"shape": "uniform", "volume": f"{PART} mm^3"}
    study["requirement"] = {"failure_probability": TARGET, "stress": f"{1.001 * truth} MPa"}
    review = assess_study(read_study(study, {}), is_thorough=False)

    is_met = [review.verdict == "met"] * 2
    if is_met[0]:  # a further bound can only withdraw it
        stated = replace(review.requirement, least_modulus=LEAST_MODULUS)
        setting = replace(review.setting, requirement=stated)
        is_met[1] = review_fit(review.fits[review.governing_law], setting).verdict == "met"
    bounds = review.predictions.admissible_stress.sel(estimate="bound").reindex(law=list(LAWS))
    ratios = np.array([review.design_value, *bounds.values], dtype=float) / truth
    return [*is_met, "two-weibull" in review.fits, len(review.failed_laws), *ratios]


def main(samples="400", first="0"):
    print(f"Per cent of {samples} simulated samples")
    columns = ["met", f"met with a least modulus of {LEAST_MODULUS}", "with two-weibull"]
    columns += ["governing bound safe", *LAWS]
    print(f"| truth | N | {' | '.join(columns)} | governing over true, median | failed fits |")
    with workers() as pool:
        for name, sizes in ROWS[int(first) :]:
            jobs = [(one_sample, name, sizes, index) for index in range(int(samples))]
            found = np.array(pool.map(quietly, jobs, chunksize=5))
            ratios = np.ma.masked_invalid(found[:, 4:])
            shares = [*found[:, :3].mean(axis=0), *(ratios <= 1).mean(axis=0).filled(np.nan)]
            cells = [f"{100 * share:.1f}" for share in shares]
            cells += [f"{np.ma.median(ratios[:, 0]):.2f}", f"{found[:, 3].sum():.0f}"]
            print(f"| {name} | {len(sizes)} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
