"""Duxbury-Leath strength with size scaling, for specimens in uniform tension.

    F = 1 - exp(-H),    H = c (V/V0) exp(-k/σ^μ)

Assumes independent clusters of pores whose sizes fall off exponentially. F never exceeds
1 - exp(-c V/V0), so c must be large.
Source: equation 1 of van den Born, Santen, Hoekstra and De Hosson, Phys. Rev. B 43, 3794 (1991).

Run this file to fit simulated specimens.
"""

import numpy as np
import pymc as pm


def build_model(stress, size, failed, mu=1.0):
    """`stress` in MPa, `size` as V/V0, `failed` false for a run-out; `mu=None` frees μ."""
    with pm.Model() as model:
        k = pm.LogNormal("k", np.log(1e4), 33.6, initval=5 * np.median(stress) ** (mu or 1))
        if mu is None:
            mu = pm.LogNormal("mu", 0, 0.98, initval=1)
        modulus = mu * k / np.exp(np.log(stress).mean()) ** mu
        ln_c = pm.Normal("ln_c", 0, 608 * modulus)  # nearly flat in the location ln c/k

        barrier = k / stress**mu
        log_hazard = ln_c + np.log(size) - barrier
        log_hazard_rate = log_hazard + pm.math.log(mu * barrier / stress)
        pointwise = failed * log_hazard_rate - pm.math.exp(log_hazard)
        pm.Potential("specimens", pm.Deterministic("pointwise", pointwise).sum())
    return model


def simulate(rng):
    """k = 4000 MPa, ln c = 10 and μ = 1."""
    size = np.repeat([1.0, 10.0], 30)
    return 4000 / (10 + np.log(size / rng.exponential(size=60))), size, np.full(60, True)


if __name__ == "__main__":
    with build_model(*simulate(np.random.default_rng(1))):
        trace = pm.sample(random_seed=1)
    print("Simulated specimens with k = 4000 MPa and ln_c = 10")
    print(pm.stats.summary(trace, var_names=["k", "ln_c"]))
