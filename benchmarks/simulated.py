"""Simulated specimens and true design stresses, by closed forms that owe nothing to bayesfrac.

Specimens are uniformly stressed, sizes are in mm³ of a 1 mm³ reference, and times in h.
"""

import multiprocessing
import os
import warnings

import numpy as np

STOPPED_AT = 1000.0


def inert_stress(law, values, hazard, size):
    """The stress at which a body of this size reaches this cumulative hazard."""
    if law == "duxbury-leath":
        return values["k"] / (values["ln_c"] + np.log(size / hazard))
    return values["sigma_0"] * (hazard / size ** values.get("size_exponent", 1)) ** (
        1 / values["m"]
    )


def design_stress(law, values, probability, size, life=None):
    inert = inert_stress(law, values, -np.log1p(-probability), size)
    if life is None:
        return inert
    n, log_stress = values["n"], np.log(inert)
    for _ in range(12):  # Newton's method on (n - 2) ln(σ/s) + ln(1 + σ²t/B) = 0, which is convex
        damage = 2 * log_stress + np.log(life / values["B"])
        left = (n - 2) * (log_stress - np.log(inert)) + np.logaddexp(0, damage)
        log_stress = log_stress - left / (n - 1 + np.tanh(damage / 2))
    return np.exp(log_stress)


def series(columns):
    return {"data": columns, "shape": "uniform"}


def strengths(rng, law, values, sizes):
    strength = inert_stress(law, values, rng.exponential(size=len(sizes)), sizes)
    return series({"strength [MPa]": strength, "volume [mm^3]": sizes})


def lifetimes(rng, law, values, stresses):
    """Static tests of 1 mm³, with run-outs and breaks on loading."""
    inert = inert_stress(law, values, rng.exponential(size=len(stresses)), 1.0)
    life = values["B"] / stresses**2 * ((inert / stresses) ** (values["n"] - 2) - 1)
    status = np.select([life <= 0, life > STOPPED_AT], ["loading", "runout"], "failed")
    columns = {"stress [MPa]": stresses, "time [h]": np.clip(life, 0, STOPPED_AT), "status": status}
    return series(columns | {"volume [mm^3]": np.ones(len(stresses))})


def quietly(job):
    function, *arguments = job
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return function(*arguments)


def workers():
    """Fresh processes, since a fork would copy the sampler's threads in mid-step."""
    return multiprocessing.get_context("spawn").Pool(os.cpu_count())
