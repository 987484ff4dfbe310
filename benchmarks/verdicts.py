"""What the objections and the bound for unseen flaws cost, and how often they are right.

All specimens are simulated from Weibull's law. `run.py` runs the rows. What the checks cost in time
depends on the machine, so it is not stored:

    python benchmarks/verdicts.py time
"""

import sys
import tempfile
import time
import warnings
from collections import Counter
from functools import cache, partial

import numpy as np
from decks import grid
from internals import repeat_checks, review_without_refits, unseen_bound
from simulated import (
    THOUSAND_YEARS,
    design_stress,
    inert_stress,
    lifetimes,
    strengths,
    three_sizes,
)
from store import Row

import bayesfrac

WEIBULL = {"m": 10, "sigma_0": 400}
ALUMINA = {"m": 9, "sigma_0": 420, "n": 48, "B": 0.028}
MARGIN = 0.5
SPHERE = {"shape": "sphere", "inner_radius": "20 mm", "outer_radius": "22 mm"}
# The specimens' sizes, the part's, the target, and whether there are lifetimes too.
SOUND = {
    "10-specimens": (np.ones(10), 1e4, 1e-3, False),
    "30-specimens": (np.ones(30), 1e4, 1e-3, False),
    "100-like-the-part": (np.ones(100), 1, 1e-3, False),
    "30-like-the-part": (np.ones(30), 1, 5e-3, False),
    "three-sizes": (three_sizes(60), 1e4, 1e-3, False),
    "lifetimes": (np.ones(30), 1e4, 1e-3, True),
    **dict.fromkeys(["biaxial", "mesh", "proof", "idle-column"], (np.ones(30), 1e4, 1e-3, False)),
}


def study_of(tests, size, requirement, index, **keys):
    part = {"shape": "uniform", "volume": f"{size} mm^3"}
    keys |= {"flaws": "volume", "draws": 500, "seed": index}
    return {"tests": tests, "part": part, "requirement": requirement, **keys}


def static_tests(rng, values):
    """At the stresses that half the specimens bear for 0.1, 10 and 300 h."""
    levels = [design_stress("weibull", values, 0.5, 1, life) for life in (0.1, 10, 300)]
    return lifetimes(rng, "weibull", values, np.repeat(levels, 10))


def sound_study(name, index):
    sizes, part, target, has_lifetimes = SOUND[name]
    rng = np.random.default_rng([list(SOUND).index(name), index])
    tests = [strengths(rng, "weibull", ALUMINA if has_lifetimes else WEIBULL, sizes)]
    asked = {"failure_probability": target}
    if has_lifetimes:
        tests.append(static_tests(rng, ALUMINA))
        asked["life"] = f"{THOUSAND_YEARS} h"
    study = study_of(tests, part, asked, index)
    if name in ("biaxial", "mesh"):  # with their surface too, so that surface flaws are bounded
        tests[0]["area"] = "6 mm^2"
        study["part"] = SPHERE if name == "biaxial" else tube_as_mesh()
    if name == "proof":
        asked["proof_stress"] = f"{design_stress('weibull', WEIBULL, 0.02, part)} MPa"
    if name == "idle-column":
        tests[0]["data"]["humidity [%]"] = rng.uniform(35, 55, len(sizes))
    return study


@cache
def tube_as_mesh():
    """A section in quadratic elements, with Lamé's stresses under 1 MPa and closed ends."""
    import pyvista

    unit, cells = grid("quad8", (4, 4))
    radius = 20 + 5 * unit[:, 0]
    mean, swing, zero = 20**2 / (25**2 - 20**2), (25 / radius) ** 2, np.zeros(len(unit))
    points = np.column_stack([radius, 15 * unit[:, 1], zero])
    result = pyvista.UnstructuredGrid({pyvista.CellType.QUADRATIC_QUAD: cells}, points)
    normal = [mean * (1 - swing), mean + zero, mean * (1 + swing)]
    result.point_data["S"] = np.column_stack([*normal, zero, zero, zero])
    units = {"length_unit": "mm", "stress_unit": "MPa", "load": "1 MPa"}
    return {"shape": "mesh", "data": result, "axis": "y", **units}


def alarms_in(name, index):
    """Return the objections to one sound study, whose service stress leaves the margin."""
    review = review_without_refits(sound_study(name, index))
    stress = f"{review.design_value / (1 + MARGIN)} MPa"
    answer = bayesfrac.predict(review.fits[review.governing_law], stress=stress)
    return {"design_value": review.design_value, "objections": sorted(answer.objections.split())}


def count_alarms(results):
    codes = [each["objections"] for each in results]
    by_code = Counter(code for own in codes for code in own)
    return {"with_objection": sum(map(bool, codes)), "by_code": dict(by_code.most_common())}


LEAST = {"m": 5, "sigma_0": 400, "n": 20, "B": 0.3}
EVIDENCE = ("three-sizes", "run-outs", "proved-specimens", "life", "life-with-fitted-growth")


def unseen_bound_in(evidence, index):
    """Return the bound over the truth, where the true modulus is just the least one assumed."""
    rng = np.random.default_rng([9, EVIDENCE.index(evidence), index])
    sizes = three_sizes(30) if evidence == "three-sizes" else np.ones(30)
    tests = [strengths(rng, "weibull", LEAST, sizes)]
    table, life = tests[0]["data"], THOUSAND_YEARS if "life" in evidence else None
    if evidence == "run-outs":  # each at its own stress, so that two or three break
        stopped = rng.uniform(200, 290, 30)
        table["status"] = np.where(table["strength [MPa]"] > stopped, "runout", "failed")
        table["strength [MPa]"] = np.minimum(table["strength [MPa]"], stopped)
    if evidence == "proved-specimens":
        table["strength [MPa]"] = inert_stress("weibull", LEAST, 0.1 + rng.exponential(size=30), 1)
        tests[0]["proof_stress"] = f"{inert_stress('weibull', LEAST, 0.1, 1)} MPa"
    known = {"m": 5, "sigma_0": "400 MPa", "n": 20, "B": "0.3 MPa^2 h"}
    if life:
        tests.append(static_tests(rng, LEAST))
    asked = {"failure_probability": 1e-3, "life": f"{life} h" if life else "none"}
    keys = {"laws": ["weibull"], "parameters": {} if "fitted" in evidence else known}
    fit = bayesfrac.fit(study_of(tests, 1e4, asked, index, **keys))
    return unseen_bound(fit, LEAST["m"]) / design_stress("weibull", LEAST, 1e-3, 1e4, life)


def count_unseen(ratios):
    return {"safe": np.less_equal(ratios, 1).sum(), "median_over_truth": np.median(ratios)}


ROWS = [Row(f"alarms/{name}", partial(alarms_in, name), count_alarms) for name in SOUND]
ROWS += [Row(f"unseen/{e}", partial(unseen_bound_in, e), count_unseen) for e in EVIDENCE]


def times():
    print("| starter | the checks over the rest of a warm review, without its report |")
    for name in ("bend-bars", "tie-rod"):
        with tempfile.TemporaryDirectory() as folder:
            study, ratios = bayesfrac.example(name, folder), []
            for _ in range(4):
                start = time.perf_counter()
                (review := bayesfrac.review(study)).to_dict()
                whole = time.perf_counter() - start
                repeat_checks(review, study)
                checks = time.perf_counter() - start - whole
                ratios.append(checks / (whole - checks))
        print(f"| {name} | {np.median(ratios[1:]):.2f} |")


if __name__ == "__main__":
    if sys.argv[1:] != ["time"]:
        sys.exit(__doc__)
    warnings.simplefilter("ignore")
    times()
