"""Oxidising bundles of a few Weibull fibres, all of one length, under equal load sharing.

A fibre has the hazard (σ/σ0)^m. A bundle of N fails if, for every i, its i-th weakest fibre is
weaker than N/(N - i + 1) times the bundle stress; Daniels' recursion gives that probability. It
alternates in sign, so this script suits small bundles only. After an incubation, a parabolic oxide
sets the strength of every fibre: σ0(t) = (C exp(-Θ/T) t)^(-1/4), with C = k0 Y⁴/K_Ic⁴.

Assumes that nothing but oxidation weakens the fibres, and that each bundle outlives the incubation.
Sources: Daniels, Proc. R. Soc. A 183 (1945) 405; equations 1, 3 and 10 of Lara-Curzio, Oxidation
induced stress-rupture of fiber bundles (1997).

Run this file to fit simulated specimens.
"""

from math import comb

import numpy as np
import pymc as pm
import pytensor.tensor as pt

FIBRES = 5


def bundle_probability(log_hazard, m):
    """From ln H of one fibre at the bundle stress."""
    whole = [pt.exp(-pt.exp(log_hazard) * (FIBRES / (FIBRES - i)) ** m) for i in range(FIBRES)]
    failed = [1.0]
    for k in range(1, FIBRES + 1):
        failed.append(1 - sum(comb(k, j) * failed[j] * whole[j] ** (k - j) for j in range(k)))
    return failed[-1]


def build_model(fibre_strength, bundle_strength, stress, time, temperature):
    """MPa, h and K."""
    with pm.Model() as model:
        m = pm.LogNormal("m", np.log(10), 5.6, initval=4)
        sigma_0 = pm.LogNormal("sigma_0", np.log(100), 11.2, initval=np.median(fibre_strength))
        theta = pm.HalfNormal("activation_temperature", 5e5, initval=1e4)
        guess = np.mean(1e4 / temperature - np.log(time * stress**4)) - 2
        log_c = pm.Normal("ln_oxidation_constant", 0, 608, initval=guess)

        log_hazard = m * pt.log(fibre_strength / sigma_0)
        fibres = log_hazard + pt.log(m / fibre_strength) - pt.exp(log_hazard)

        def log_density(log_hazard, slope):
            probability = bundle_probability(log_hazard, m)
            return pt.log(pt.grad(probability.sum(), log_hazard) * slope)

        bundles = log_density(m * pt.log(bundle_strength / sigma_0), m / bundle_strength)
        log_oxidised = -(log_c - theta / temperature + np.log(time)) / 4
        ruptures = log_density(m * (np.log(stress) - log_oxidised), m / (4 * time))

        pointwise = pm.Deterministic("pointwise", pt.concatenate([fibres, bundles, ruptures]))
        pm.Potential("specimens", pointwise.sum())
    return model


def simulate(rng):
    """m = 3.8, σ0 = 1800 MPa, Θ = 8887 K and ln C = -25."""
    ordered = np.sort(rng.weibull(3.8, (60, FIBRES)), axis=1)
    relative = (ordered * np.arange(FIBRES, 0, -1) / FIBRES).max(axis=1)
    stress, temperature = np.full(40, 300.0), np.repeat([973.0, 1373.0], 20)
    time = (relative[20:] / stress) ** 4 * np.exp(25 + 8887 / temperature)
    return 1800 * rng.weibull(3.8, 40), 1800 * relative[:20], stress, time, temperature


if __name__ == "__main__":
    with build_model(*simulate(np.random.default_rng(1))):
        trace = pm.sample(random_seed=1, init="adapt_diag")
    print("Simulated specimens with m = 3.8, sigma_0 = 1800 MPa, Theta = 8887 K and ln C = -25")
    print(pm.stats.summary(trace, var_names=["m", "sigma_0", "activation_temperature"]))
