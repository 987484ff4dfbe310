"""Exponential crack growth over Weibull flaws, for like specimens in uniform tension.

With v = v0 exp[β (k - 1)] and k = K/K_Ic = σ/s, a specimen of inert strength s that is held at σ
breaks at the time

    t = 2D [(βk + 1) exp(β (1 - k)) - β - 1] / (βσ)²,    D = K_Ic²/(v0 Y²),

and s has the hazard H = (s/σ0)^m. Inert strengths and lifetimes come from different specimens with
the same flaws, and are fitted together. Assumes βk > 4, below which bayesfrac continues v by a
power law; no test comes near that.

Run this file to fit simulated specimens.
"""

import numpy as np
import pymc as pm


def build_model(strength, stress, time, status):
    """MPa and h. `status` is "failed", "runout" or "loading" (broke on loading, with time 0)."""
    with pm.Model() as model:
        m = pm.LogNormal("m", np.log(10), 5.6, initval=5)
        sigma_0 = pm.LogNormal("sigma_0", np.log(100), 11.2, initval=np.median(strength))
        beta = pm.LogNormal("beta", np.log(45), 5.1, initval=40)
        d = pm.LogNormal("D", 0, 140, initval=0.01)

        log_hazard = m * pm.math.log(strength / sigma_0)
        inert = log_hazard + pm.math.log(m / strength) - pm.math.exp(log_hazard)

        # The flaw that breaks at this time has y = βk, where y - ln(1 + y) = c.
        life_scale = 2 * d / (beta * stress) ** 2
        c = beta - pm.math.log(1 + beta + time / life_scale)
        y = c + pm.math.log(1 + c + pm.math.sqrt(2 * c))
        for _ in range(3):  # Newton's method
            y = y - (y - pm.math.log(1 + y) - c) * (1 + y) / y

        log_hazard = m * pm.math.log(stress * beta / y / sigma_0)
        log_hazard_rate = log_hazard + pm.math.log(m / life_scale / y**2) + y - beta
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
    """m = 10, σ0 = 400 MPa, β = 40 and D = 0.006 MPa² h; the tests stop at 1000 h."""
    stress = np.repeat([145.0, 185.0, 220.0], 20)
    y = 40 * stress / (400 * rng.weibull(10, 60))
    life = 0.012 * ((y + 1) * np.exp(40 - y) - 41) / (40 * stress) ** 2
    status = np.select([life <= 0, life > 1000], ["loading", "runout"], "failed")
    return 400 * rng.weibull(10, 30), stress, np.clip(life, 0, 1000), status


if __name__ == "__main__":
    with build_model(*simulate(np.random.default_rng(1))):
        # The parameters lie on a narrow ridge, which a full mass matrix follows.
        trace = pm.sample(init="adapt_full", target_accept=0.9, random_seed=1)
    print("Simulated specimens with m = 10, sigma_0 = 400 MPa, beta = 40 and D = 0.006 MPa^2 h")
    print(pm.stats.summary(trace, var_names=["m", "sigma_0", "beta", "D"]))
