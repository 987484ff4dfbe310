"""What the objections and the bound for unseen flaws cost, and how often they are right.

    python benchmarks/verdicts.py alarms [SAMPLES]
    python benchmarks/verdicts.py unseen [SAMPLES]
    python benchmarks/verdicts.py time

All specimens are simulated from Weibull's law.
"""

import sys
import tempfile
import time
from collections import Counter

import numpy as np
from calibration import three_sizes
from simulated import design_stress, inert_stress, lifetimes, quietly, strengths, workers

import bayesfrac
from bayesfrac.design.judging import judge
from bayesfrac.design.predictions import admissible_bound
from bayesfrac.design.reviewing import assess_study
from bayesfrac.design.rivals import find_rivals
from bayesfrac.design.scatter import check_scatter
from bayesfrac.design.unseen import UnseenFlaws
from bayesfrac.io.study import read_study

WEIBULL = {"m": 10, "sigma_0": 400}
ALUMINA = {"m": 9, "sigma_0": 420, "n": 48, "B": 0.028}
YEARS = 1000 * 8760.0
MARGIN = 0.5
# The specimens' sizes, the part's, the target, and whether there are lifetimes too.
SOUND = {
    "10 specimens": (np.ones(10), 1e4, 1e-3, False),
    "30 specimens": (np.ones(30), 1e4, 1e-3, False),
    "100 specimens, a like part": (np.ones(100), 1, 1e-3, False),
    "30 specimens, a like part, F 0.005": (np.ones(30), 1, 5e-3, False),
    "60 specimens in three sizes": (three_sizes(60), 1e4, 1e-3, False),
    "30 strengths and 30 lifetimes": (np.ones(30), 1e4, 1e-3, True),
}


def study_of(tests, size, requirement, index, **keys):
    part = {"shape": "uniform", "volume": f"{size} mm^3"}
    keys |= {"flaws": "volume", "draws": 500, "seed": index}
    return read_study({"tests": tests, "part": part, "requirement": requirement, **keys}, {})


def static_tests(rng, values):
    """At the stresses that half the specimens bear for 0.1, 10 and 300 h."""
    levels = [design_stress("weibull", values, 0.5, 1, life) for life in (0.1, 10, 300)]
    return lifetimes(rng, "weibull", values, np.repeat(levels, 10))


def alarms_in(name, index):
    """The objections to one sound study, whose service stress leaves the margin."""
    sizes, part, target, has_lifetimes = SOUND[name]
    rng = np.random.default_rng([list(SOUND).index(name), index])
    tests = [strengths(rng, "weibull", ALUMINA if has_lifetimes else WEIBULL, sizes)]
    asked = {"failure_probability": target}
    if has_lifetimes:
        tests.append(static_tests(rng, ALUMINA))
        asked["life"] = f"{YEARS} h"
    design_value = assess_study(study_of(tests, part, asked, index), is_thorough=False).design_value
    asked["stress"] = f"{design_value / (1 + MARGIN)} MPa"
    return {found.code for found in assess_study(study_of(tests, part, asked, index)).objections}


def alarms(samples="400"):
    print(f"| study | objections in, per cent of {samples} | which |")
    with workers() as pool:
        for name in SOUND:
            found = pool.map(quietly, [(alarms_in, name, i) for i in range(int(samples))], 5)
            which = ", ".join(f"{c} {n}" for c, n in Counter(c for f in found for c in f).items())
            print(f"| {name} | {100 * np.mean(list(map(bool, found))):.1f} | {which} |", flush=True)


LEAST = {"m": 5, "sigma_0": 400, "n": 20, "B": 0.3}
EVIDENCE = ("three sizes", "run-outs", "proved specimens", "a life", "a life, with n and B fitted")


def unseen_bound_in(evidence, index):
    """The bound over the truth, where the true modulus is just the least one assumed."""
    rng = np.random.default_rng([9, EVIDENCE.index(evidence), index])
    sizes = three_sizes(30) if evidence == "three sizes" else np.ones(30)
    tests = [strengths(rng, "weibull", LEAST, sizes)]
    table, life = tests[0]["data"], YEARS if "life" in evidence else None
    if evidence == "run-outs":  # each at its own stress, so that two or three break
        stopped = rng.uniform(200, 290, 30)
        table["status"] = np.where(table["strength [MPa]"] > stopped, "runout", "failed")
        table["strength [MPa]"] = np.minimum(table["strength [MPa]"], stopped)
    if evidence == "proved specimens":
        table["strength [MPa]"] = inert_stress("weibull", LEAST, 0.1 + rng.exponential(size=30), 1)
        tests[0]["proof_stress"] = f"{inert_stress('weibull', LEAST, 0.1, 1)} MPa"
    known = {"m": 5, "sigma_0": "400 MPa", "n": 20, "B": "0.3 MPa^2 h"}
    if life:
        tests.append(static_tests(rng, LEAST))
    asked = {"failure_probability": 1e-3, "life": f"{life} h" if life else "none"}
    keys = {"laws": ["weibull"], "parameters": {} if "fitted" in evidence else known}
    review = assess_study(study_of(tests, 1e4, asked, index, **keys), is_thorough=False)
    unseen = UnseenFlaws.of(review.fits["weibull"], review.part, review.requirement, LEAST["m"])
    return admissible_bound(unseen).value / design_stress("weibull", LEAST, 1e-3, 1e4, life)


def unseen(samples="1000"):
    print(f"| evidence | safe, per cent of {samples} | bound over true, median |")
    with workers() as pool:
        for name in EVIDENCE:
            found = pool.map(quietly, [(unseen_bound_in, name, i) for i in range(int(samples))], 5)
            safe = 100 * np.mean(np.array(found) <= 1)
            print(f"| {name} | {safe:.1f} | {np.median(found):.2f} |", flush=True)


def _checks(review):
    """All that the objections and the break-even modulus add to a review."""
    for fit in review.fits.values():
        check_scatter(fit)
    return judge(review, find_rivals(review, {}, is_thorough=True)).break_even_modulus


def times():
    print("| starter | the checks over the rest of a warm review, without its report |")
    for name in ("bend-bars", "tie-rod"):
        with tempfile.TemporaryDirectory() as folder:
            study, ratios = bayesfrac.example(name, folder), []
            for _ in range(6):
                start = time.perf_counter()
                (review := bayesfrac.review(study)).to_dict()
                whole = time.perf_counter() - start
                _checks(review)
                checks = time.perf_counter() - start - whole
                ratios.append(checks / (whole - checks))
        print(f"| {name} | {np.median(ratios[1:]):.2f} |")


if __name__ == "__main__":
    quietly(({"alarms": alarms, "unseen": unseen, "time": times}[sys.argv[1]], *sys.argv[2:]))
