"""Simulate 30 qualified strengths and 15 of a new lot, and count the lots that differ.

Each lot is tried as it is, and with every strength a tenth lower.
"""

import numpy as np
from store import Row

import bayesfrac

MODULUS, QUALIFIED, NEW, DROP = 10, 30, 15, 0.1


def one_sample(index):
    strengths = 400 * np.random.default_rng([27, index]).weibull(MODULUS, QUALIFIED + NEW)
    study = {"tests": [{"data": strengths[:QUALIFIED], "unit": "MPa"}], "seed": index}
    like, weaker = (
        bayesfrac.lot(study, share * strengths[QUALIFIED:], unit="MPa") for share in (1, 1 - DROP)
    )
    return [bool(like["differs"]), bool(weaker["differs"]), float(like["missed_drop"])]


def count_different(results):
    like, weaker, missed = np.transpose(results)
    return {
        "like": int(like.sum()),
        "weaker": int(weaker.sum()),
        "median_missed_drop": np.median(missed),
    }


ROWS = [Row(f"lot/modulus-{MODULUS}", one_sample, count_different)]
