"""How crack growth speeds up with temperature: 1/B follows Arrhenius, and n stays."""

from bayesfrac.laws.maths import Tensor
from bayesfrac.laws.parameter import Parameter, Values

# Like n, it is a slope of the regression of ln life, and so its prior is flat.
ACTIVATION_ENERGY = Parameter(
    "activation_energy", "Q in 1/B ∝ exp(-Q/RT)", "kJ/mol", (0, 3000), half_normal=True, vague=True
)
# Always fixed. As a parameter it stands beside B, wherever that is printed or saved.
REFERENCE = Parameter("reference_temperature", "at which B holds", "K", (1, 1e4))
# Tests that lie within so many K count as made at one temperature.
DRIFT = 5.0
_GAS_CONSTANT = 8.314462618e-3  # kJ/(mol K)


def log_speed(values: Values, temperature: Tensor) -> Tensor:
    """ln of how many times as fast cracks grow as at the reference temperature."""
    warmth = 1 / values[REFERENCE.name] - 1 / temperature
    return values[ACTIVATION_ENERGY.name] / _GAS_CONSTANT * warmth
