"""Parabolic oxidation of fibres, after Lara-Curzio (1997), as a map to an equivalent inert stress.

The oxide grows as √(k t), with k = k0 exp(-Θ/T). Once it is thicker than the flaw that sets σ0, it
sets the strength instead: σ0(t) = K_Ic/(Y (k t)^(1/4)). Every fibre weakens by the same factor.
"""

from bayesfrac.laws.law import Parameter, Values
from bayesfrac.laws.maths import Maths, Tensor, soft_maximum

PREFACTOR = Parameter("oxidation_prefactor", "k0 in k = k0 exp(-Θ/T)", "mm^2/h", (1e-100, 1e100))
ACTIVATION = Parameter(
    "activation_temperature", "Θ in k = k0 exp(-Θ/T)", "K", (0.0, 1e6), flat=True
)
# In MPa and h. At a single temperature it holds k in place of k0.
CONSTANT = Parameter("ln_oxidation_constant", "ln(k0 Y^4/K_Ic^4)", "", (-1e3, 1e3), floor=None)
OXIDATION = (PREFACTOR, ACTIVATION, CONSTANT)


def oxidises(names: Values) -> bool:
    return PREFACTOR.name in names or CONSTANT.name in names


def log_rate(xp: Maths, values: Values, temperature: Tensor) -> Tensor:
    """ln(k Y⁴/K_Ic⁴), which is ln(1/(σ0(t)⁴ t))."""
    if CONSTANT.name in values:
        constant = values[CONSTANT.name]
    else:
        flaw_factor = values["geometry_factor"] / values["toughness"]
        constant = xp.log(values[PREFACTOR.name]) + 4 * xp.log(flaw_factor)
    if ACTIVATION.name not in values:
        return constant
    return constant - values[ACTIVATION.name] / temperature


def log_incubation(xp: Maths, values: Values, temperature: Tensor) -> Tensor:
    return -log_rate(xp, values, temperature) - 4 * xp.log(values["sigma_0"])


def oxidised_stress(
    xp: Maths, values: Values, log_stress: Tensor, log_time: Tensor, temperature: Tensor
) -> tuple[Tensor, Tensor]:
    """ln s and its derivative by ln t. Without σ0 it is ln(s/σ0), after the incubation."""
    if "sigma_0" not in values:
        log_relative = log_stress + (log_time + log_rate(xp, values, temperature)) / 4
        return log_relative, 0.25 + 0 * log_relative
    weakening = (log_time - log_incubation(xp, values, temperature)) / 4
    log_factor, share = soft_maximum(xp, weakening, 0.0)
    return log_stress + log_factor, share / 4 + 0 * log_stress
