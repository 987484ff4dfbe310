"""Simulated specimens and true design stresses, by closed forms that owe nothing to bayesfrac.

Specimens are uniformly stressed, sizes are in mm³ of a 1 mm³ reference, and times in h.
"""

import numpy as np
from scipy.optimize import brentq

STOPPED_AT = 1000.0
THOUSAND_YEARS = 8.76e6


def three_sizes(count):
    return np.repeat([0.1, 1.0, 10.0], count // 3)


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


def competing_stress(populations, probability, size):
    """The design stress where the hazards of several Weibull populations add."""

    def excess(stress):
        hazard = size * sum((stress / each["sigma_0"]) ** each["m"] for each in populations)
        return hazard + np.log1p(-probability)

    return brentq(excess, 0, populations[0]["sigma_0"])


def scattered_stress(values, scatter, probability, size):
    """The design stress where each body's Weibull strength has a log-normal factor too."""
    z, weights = np.polynomial.hermite_e.hermegauss(80)

    def excess(stress):
        hazard = size * (stress / values["sigma_0"] / np.exp(scatter * z)) ** values["m"]
        return np.average(-np.expm1(-hazard), weights=weights) - probability

    return brentq(excess, 0, values["sigma_0"])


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


def at_rates(rng, law, values, rates):
    """Strengths of 1 mm³ under a stress that rises at these rates, in MPa/h."""
    n, inert = values["n"], inert_stress(law, values, rng.exponential(size=len(rates)), 1.0)

    def excess(stress, inert, rate):
        growth = np.log1p(stress**3 / (values["B"] * (n + 1) * rate))
        return (n - 2) * np.log(stress / inert) + growth

    strength = [brentq(excess, 1e-3, pair[0], pair) for pair in zip(inert, rates, strict=True)]
    columns = {"strength [MPa]": strength, "stress_rate [MPa/h]": rates}
    return series(columns | {"volume [mm^3]": np.ones(len(rates))})


def bundle_strengths(rng, values, count, fibres):
    """Of 1 mm: the best load that the surviving fibres carry."""
    single = values["sigma_0"] * rng.weibull(values["m"], (count, fibres))
    return (np.sort(single) * np.arange(fibres, 0, -1)).max(axis=1) / fibres
