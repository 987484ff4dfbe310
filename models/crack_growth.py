"""Power-law crack growth over Weibull flaws, for like specimens in uniform tension.

With v = A K^n, a specimen of inert strength s that is held at σ breaks at the time

    t = B (s^(n-2) - σ^(n-2)) / σ^n,    B = 2/(A Y² (n-2) K_Ic^(n-2)),

and s has the hazard H = (s/σ0)^m. Inert strengths and lifetimes come from different specimens with
the same flaws, and are fitted together. Assumes that the power law holds at every K.
Source: equations 4, 11, 13 and 14 of Fett, Hartlieb, Keller and Munz, Nagra Technical Report 87-09
(1987). They drop the term σ^(n-2), which matters only for the shortest lives.

Run this file to fit simulated specimens.
"""

import numpy as np
import pymc as pm


def build_model(strength, stress, time, status):
    """MPa and h. `status` is "failed", "runout" or "loading" (broke on loading, with time 0)."""
    with pm.Model() as model:
        m = pm.LogNormal("m", np.log(10), 5.6, initval=5)
        sigma_0 = pm.LogNormal("sigma_0", np.log(100), 11.2, initval=np.median(strength))
        n = pm.Deterministic("n", 2 + pm.LogNormal("n_minus_2", np.log(20), 5.6, initval=20))
        b = pm.LogNormal("B", 0, 140, initval=1)

        log_hazard = m * pm.math.log(strength / sigma_0)
        inert = log_hazard + pm.math.log(m / strength) - pm.math.exp(log_hazard)

        log_weakest = np.log(stress) + pm.math.log(1 + stress**2 * time / b) / (n - 2)
        log_hazard = m * (log_weakest - pm.math.log(sigma_0))
        log_hazard_rate = log_hazard + pm.math.log(m / (n - 2) / (time + b / stress**2))
        log_survival = -pm.math.exp(log_hazard)
        static = pm.math.where(
            status == "loading",
            pm.math.log1mexp(log_survival),
            (status == "failed") * log_hazard_rate + log_survival,
        )
        pointwise = pm.Deterministic("pointwise", pm.math.concatenate([inert, static]))
        pm.Potential("specimens", pointwise.sum())
    return model


def simulate(rng):
    """m = 9, σ0 = 420 MPa, n = 48 and B = 0.028 MPa² h; the tests stop at 1000 h."""
    stress = np.repeat([240.0, 280.0, 320.0], 20)
    life = 0.028 / stress**2 * ((420 * rng.weibull(9, 60) / stress) ** 46 - 1)
    status = np.select([life <= 0, life > 1000], ["loading", "runout"], "failed")
    return 420 * rng.weibull(9, 30), stress, np.clip(life, 0, 1000), status


if __name__ == "__main__":
    with build_model(*simulate(np.random.default_rng(1))):
        trace = pm.sample(random_seed=1)
    print("Simulated specimens with m = 9, sigma_0 = 420 MPa, n = 48 and B = 0.028 MPa^2 h")
    print(pm.stats.summary(trace, var_names=["m", "sigma_0", "n", "B"]))
