"""Simulate from one law, review under all, and count how often the governing value is safe.

    python benchmarks/wrong_law.py [SAMPLES [FIRST_TRUTH]]

The simulated specimens have three sizes a decade apart. The part is 10,000 times the middle one,
at F = 1e-3. In the last case no law is right: a second kind of flaw, which breaks 2 % of the
middle specimens, governs the part. Each review leaves out only the refits without one size, which
change no design value.
"""

import sys

import numpy as np
from calibration import three_sizes
from simulated import competing_stress, design_stress, quietly, strengths, workers

from bayesfrac.design.reviewing import assess_study
from bayesfrac.io.study import read_study

PART, TARGET = 1e4, 1e-3
LAWS = ("weibull", "duxbury-leath", "size-effect")
COMMON, RARE = {"m": 10, "sigma_0": 400}, {"m": 5, "sigma_0": 400 * 50**0.2}
TRUTHS = {
    "Weibull, m 10": [("weibull", COMMON)],
    "Duxbury-Leath, ln c 10": [("duxbury-leath", {"k": 4000, "ln_c": 10})],
    "size effect, p 1.5": [("size-effect", COMMON | {"size_exponent": 1.5})],
    "two kinds of flaw, m 10 and 5": [("weibull", COMMON), ("weibull", RARE)],
}


def true_stress(populations):
    if len(populations) == 1:
        return design_stress(*populations[0], TARGET, PART)
    return competing_stress([values for _, values in populations], TARGET, PART)


def one_sample(populations, count, row, index):
    """The governing bound and each law's own, over the truth."""
    rng = np.random.default_rng([row, count, index])
    tests = [strengths(rng, *each, three_sizes(count)) for each in populations]
    tests[0]["data"]["strength [MPa]"] = np.min([t["data"]["strength [MPa]"] for t in tests], 0)
    study = {"tests": tests[:1], "laws": LAWS, "draws": 500, "seed": index}
    study["part"] = {"shape": "uniform", "volume": f"{PART} mm^3"}
    study["requirement"] = {"failure_probability": TARGET}
    review = assess_study(read_study(study, {}))
    bounds = review.predictions.admissible_stress.sel(estimate="bound")
    return bounds.reindex(law=list(LAWS)).values[
        [LAWS.index(review.governing_law), 0, 1, 2]
    ] / true_stress(populations)


def main(samples="100", first="0"):
    print(f"Per cent safe of {samples} simulated samples")
    print(f"| truth | N | governing | {' | '.join(LAWS)} | governing over true, median | failed |")
    with workers() as pool:
        for row, (name, populations) in list(enumerate(TRUTHS.items()))[int(first) :]:
            for count in (30, 150):
                jobs = [(one_sample, populations, count, row, i) for i in range(int(samples))]
                ratios = np.array(pool.map(quietly, jobs, chunksize=5))
                safe = 100 * (ratios <= 1).sum(axis=0) / np.isfinite(ratios).sum(axis=0)
                cells = [*(f"{each:.1f}" for each in safe), f"{np.median(ratios[:, 0]):.2f}"]
                print(
                    f"| {name} | {count} | {' | '.join(cells)} | {np.isnan(ratios).sum()} |",
                    flush=True,
                )


if __name__ == "__main__":
    main(*sys.argv[1:])
