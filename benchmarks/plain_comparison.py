"""The baseline of speed.py: three laws and LOO by the scripts in models/ and default `pm.sample`.

    python benchmarks/plain_comparison.py FIBRES.csv

The table has a length in mm and a strength in GPa in each row. Prints the least bulk ESS.
"""

import runpy
import sys
from pathlib import Path

import arviz as az
import numpy as np
import pymc as pm

MODELS = Path(__file__).parent.parent / "models"


def sample(script, table):
    length, strength = np.loadtxt(table, delimiter=",", skiprows=1, unpack=True)
    build = runpy.run_path(str(MODELS / f"{script}.py"))["build_model"]
    with build(1000 * strength, length / 10, np.full(len(length), True)) as model:
        trace = pm.sample(random_seed=1, progressbar=False)
    return trace, [each.name for each in model.free_RVs]


def least_ess(trace, names):
    return min(float(az.ess(trace.posterior[name].values)) for name in names)


def loo(trace):
    groups = {
        "posterior": trace.posterior.dataset if hasattr(trace, "children") else trace.posterior
    }
    groups["log_likelihood"] = groups["posterior"][["pointwise"]]
    groups["posterior"] = groups["posterior"].drop_vars("pointwise")
    data = type(trace).from_dict(groups) if hasattr(trace, "children") else type(trace)(**groups)
    return az.loo(data, pointwise=True)


if __name__ == "__main__":
    least = np.inf
    for script in ("weibull", "duxbury_leath", "size_effect"):
        trace, names = sample(script, sys.argv[1])
        print(loo(trace), file=sys.stderr)
        least = min(least, least_ess(trace, names))
    print(round(least))
