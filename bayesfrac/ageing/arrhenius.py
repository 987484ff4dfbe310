"""How crack growth speeds up with temperature: 1/B follows Arrhenius, and n stays."""

from dataclasses import replace

import numpy as np

from bayesfrac.laws.maths import Tensor
from bayesfrac.laws.parameter import Parameter, Values

ACTIVATION_ENERGY = Parameter("activation_energy", "Q in 1/B ∝ exp(-Q/RT)", "kJ/mol", (10, 1000))
# Like n, it is a slope of the regression of ln life, so its default prior is flat. To stop that at
# zero would flatter a cool service where the tests hardly fix it.
FITTED_ENERGY = replace(ACTIVATION_ENERGY, default_range=(-3e3, 3e3), floor=None, vague=True)
# Always fixed. As a parameter it stands beside B, wherever that is printed or saved.
REFERENCE = Parameter("reference_temperature", "at which B holds", "K", (1, 1e4))
# Tests that lie within so many K count as made at one temperature.
DRIFT = 5.0
GAS_CONSTANT = 8.314462618e-3  # kJ/(mol K)


def log_speed(values: Values, temperature: Tensor) -> Tensor:
    """ln of how many times as fast cracks grow as at the reference temperature."""
    warmth = 1 / values[REFERENCE.name] - 1 / temperature
    return values[ACTIVATION_ENERGY.name] / GAS_CONSTANT * warmth


def are_mixed(temperatures: Tensor) -> bool:
    return bool(len(temperatures) and np.ptp(temperatures) > DRIFT)
