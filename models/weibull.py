"""Weibull strength with size scaling, for specimens in uniform tension.

    F = 1 - exp(-H),    H = (V/V0) (σ/σ0)^m

Assumes one population of independent flaws, of which the worst breaks the specimen.
Source: equation 2 of van den Born, Santen, Hoekstra and De Hosson, Phys. Rev. B 43, 3794 (1991).

Run this file to fit simulated specimens.
"""

import numpy as np
import pymc as pm


def build_model(stress, size, failed):
    """`stress` in MPa, `size` as V/V0, and `failed` false for a run-out."""
    with pm.Model() as model:
        m = pm.LogNormal("m", np.log(10), 5.6, initval=5)
        sigma_0 = pm.LogNormal("sigma_0", np.log(100), 11.2, initval=np.max(stress))

        log_hazard = np.log(size) + m * (np.log(stress) - pm.math.log(sigma_0))
        log_hazard_rate = log_hazard + pm.math.log(m / stress)
        pointwise = failed * log_hazard_rate - pm.math.exp(log_hazard)
        pm.Potential("specimens", pm.Deterministic("pointwise", pointwise).sum())
    return model


def simulate(rng):
    """m = 10 and σ0 = 400 MPa."""
    size = np.repeat([1.0, 10.0], 30)
    return 400 * (rng.exponential(size=60) / size) ** (1 / 10), size, np.full(60, True)


if __name__ == "__main__":
    with build_model(*simulate(np.random.default_rng(1))):
        trace = pm.sample(random_seed=1)
    print("Simulated specimens with m = 10 and sigma_0 = 400 MPa")
    print(pm.stats.summary(trace, var_names=["m", "sigma_0"]))
