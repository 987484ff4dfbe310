"""The four-parameter size effect, for specimens in uniform tension.

    F = 1 - exp(-H),    H = (V/V0)^p (σ/σ0)^m

An empirical law: unless p = 1, the hazards of a body's pieces do not add up to that of the whole.
σ0 and V0 enter only as σ0^m V0^p, so V0 is fixed. p needs specimens of two sizes or more.
Source: equation 9 of Migliore and Zanotto, "Um novo modelo para o efeito de tamanho de materiais
frágeis", where p is called n.

Run this file to fit simulated specimens.
"""

import numpy as np
import pymc as pm


def build_model(stress, size, failed):
    """`stress` in MPa, `size` as V/V0, and `failed` false for a run-out."""
    with pm.Model() as model:
        m = pm.LogNormal("m", np.log(10), 5.6, initval=5)
        sigma_0 = pm.LogNormal("sigma_0", np.log(100), 11.2, initval=np.max(stress))
        p = pm.HalfNormal("size_exponent", 10.2 * m, initval=1)  # nearly flat in the slope p/m

        log_hazard = p * np.log(size) + m * (np.log(stress) - pm.math.log(sigma_0))
        log_hazard_rate = log_hazard + pm.math.log(m / stress)
        pointwise = failed * log_hazard_rate - pm.math.exp(log_hazard)
        pm.Potential("specimens", pm.Deterministic("pointwise", pointwise).sum())
    return model


def simulate(rng):
    """m = 10, σ0 = 400 MPa and p = 1.5."""
    size = np.repeat([1.0, 10.0], 30)
    return 400 * (rng.exponential(size=60) / size**1.5) ** (1 / 10), size, np.full(60, True)


if __name__ == "__main__":
    with build_model(*simulate(np.random.default_rng(1))):
        trace = pm.sample(random_seed=1)
    print("Simulated specimens with m = 10, sigma_0 = 400 MPa and size_exponent = 1.5")
    print(pm.stats.summary(trace, var_names=["m", "sigma_0", "size_exponent"]))
