"""Power-law crack growth, v = A K^n, as a map from stress and time to an equivalent inert stress.

Under a constant stress σ for a time t, a flaw fails if its inert strength is below s, where
s^(n-2) = σ^(n-2) + σ^n t/B and B = 2/(A Y² (n-2) K_Ic^(n-2)).
"""

from dataclasses import replace

import numpy as np

from bayesfrac.laws.law import Parameter, Values
from bayesfrac.laws.maths import Maths, Tensor

N = Parameter("n", "crack-growth exponent", "", (2.002, 2e5), floor=2.0)
B = Parameter("B", "crack-growth constant", "MPa^2 h", (1e-100, 1e100))
TOUGHNESS = Parameter("toughness", "fracture toughness K_Ic", "MPa mm^0.5", (1.0, 1e3))
GEOMETRY_FACTOR = Parameter("geometry_factor", "Y in K = Y σ √a", "", (0.1, 10.0))

# ln(B σ0^(n-2)), in MPa and h: all that lifetimes alone say of B and the law's stress scale.
LIFE_CONSTANT = "ln_life_constant"
# Lifetimes alone are a regression of ln t on ln σ. Flat priors on its intercept and on its slope n
# are the ones under which Weibull bounds are safe exactly as often as they claim.
OF_LIFETIMES_ALONE = (
    replace(N, default_range=(2.0, 2000.0), flat=True),
    Parameter(LIFE_CONSTANT, "ln(B σ0^(n-2)) or ln(B k^((n-2)/μ))", "", (-1e5, 1e5), floor=None),
)


def equivalent_stress(
    xp: Maths, values: Values, log_stress: Tensor, log_time: Tensor
) -> tuple[Tensor, Tensor]:
    """ln s, and its derivative by ln t.

    Where only B σ0^(n-2) is known, it is ln(s/σ0), and holds for t ≫ B/σ².
    """
    exponent = values["n"] - 2
    if LIFE_CONSTANT in values:
        log_relative = (values["n"] * log_stress + log_time - values[LIFE_CONSTANT]) / exponent
        return log_relative, 1 / exponent + 0 * log_relative
    damage = 2 * log_stress + log_time - xp.log(values["B"])
    return log_stress + xp.softplus(damage) / exponent, xp.sigmoid(damage) / exponent


def after_holding(
    values: Values, log_strength: Tensor, log_stress: Tensor, log_time: float
) -> Tensor:
    """ln of the inert strength that falls to `log_strength` under this stress in this time."""
    n = values["n"]
    grown = n * log_stress + log_time - np.log(values["B"])
    return np.logaddexp((n - 2) * log_strength, grown) / (n - 2)


def log10_velocity_constant(values: Values, *, si: bool) -> Tensor:
    """log10 A: for v in mm/h and K in MPa √mm, or with `si` for v in m/s and K in MPa √m."""
    n = values["n"]
    log10_a = np.log10(2 / (values["B"] * values["geometry_factor"] ** 2 * (n - 2)))
    log10_a = log10_a - (n - 2) * np.log10(values["toughness"])
    return log10_a + 1.5 * n - np.log10(3.6e6) if si else log10_a
