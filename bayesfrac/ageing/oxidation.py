"""Parabolic oxidation of fibres, after Lara-Curzio (1997)."""

from dataclasses import dataclass

import numpy as np

from bayesfrac.ageing.absorbing import Absorbing
from bayesfrac.ageing.ageing import (
    GEOMETRY_FACTOR,
    TOUGHNESS,
)
from bayesfrac.ageing.reach import Reach
from bayesfrac.ageing.stage import Equivalent, Stage
from bayesfrac.laws.law import Law
from bayesfrac.laws.maths import NUMPY, Maths, Tensor, soft_maximum
from bayesfrac.laws.parameter import Parameter, Values

_K0, _THETA = "k0 in k = k0 exp(-Θ/T)", "Θ in k = k0 exp(-Θ/T)"
PREFACTOR = Parameter("oxidation_prefactor", _K0, "mm^2/h", (1e-100, 1e100), vague=True)
ACTIVATION = Parameter(
    "activation_temperature", _THETA, "K", (0, 1e6), half_normal=True, vague=True
)
# In MPa and h. At a single temperature it holds k in place of k0.
CONSTANT = Parameter(
    "ln_oxidation_constant", "ln(k0 Y^4/K_Ic^4)", "", (-1e3, 1e3), floor=None, vague=True
)
# Life in the oxide does not depend on σ0, so the batches' strengths cannot carry its differences.
# Strength goes as k^(-1/4), which makes this range the like of that for strength.
SPREAD = Parameter(
    "batch_oxidation_spread",
    "deviation of ln k between batches",
    "",
    (0.0, 1.2),
    half_normal=True,
    may_be_zero=True,
)
INCUBATION = "incubation_time"


@dataclass(frozen=True)
class Oxidation(Absorbing):
    """The oxide grows as √(k t), with k = k0 exp(-Θ/T).

    Once it is thicker than the flaw that sets σ0, it sets the strength instead:
    σ0(t) = K_Ic/(Y (k t)^(1/4)). Every fibre weakens by the same factor. With `is_product`, only
    k0 Y⁴/K_Ic⁴ is known. Lifetimes alone give s/σ0, after the incubation.
    """

    name = "oxidation"
    statable = (TOUGHNESS, GEOMETRY_FACTOR, PREFACTOR, ACTIVATION, SPREAD)
    products = (CONSTANT,)
    assumption = "The oxide grows as the root of time, and weakens all fibres alike."
    takes_bundles = True
    needs_temperature = True
    needs_of_law = ("m", "sigma_0")

    is_product: bool = False
    is_isothermal: bool = False

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        if self.is_product:
            return (CONSTANT,) if self.is_isothermal else (CONSTANT, ACTIVATION)
        return PREFACTOR, ACTIVATION, TOUGHNESS, GEOMETRY_FACTOR

    def log_rate(self, xp: Maths, values: Values, temperature: Tensor) -> Tensor:
        """ln(k Y⁴/K_Ic⁴), which is ln(1/(σ0(t)⁴ t))."""
        if self.is_product:
            constant = values[CONSTANT.name]
        else:
            flaw_factor = values["geometry_factor"] / values["toughness"]
            constant = xp.log(values[PREFACTOR.name]) + 4 * xp.log(flaw_factor)
        return constant if self.is_isothermal else constant - values[ACTIVATION.name] / temperature

    def equivalent_stress(self, xp: Maths, values: Values, stage: Stage) -> Equivalent:
        weakening = (stage.log_time + self.log_rate(xp, values, stage.temperature)) / 4
        share: Tensor = 1.0
        if not self.lifetimes_alone:
            weakening, share = soft_maximum(xp, weakening + xp.log(values["sigma_0"]), 0.0)
        return Equivalent(stage.log_stress + weakening, 1.0, share / 4)

    def _faster(self, xp: Maths, values: Values, log_factor: Tensor) -> dict[str, Tensor]:
        if self.is_product:
            return {CONSTANT.name: values[CONSTANT.name] + log_factor}
        return {PREFACTOR.name: values[PREFACTOR.name] * xp.exp(log_factor)}

    def absorbed(self, xp: Maths, law: Law, values: Values, scale: Tensor) -> dict[str, Tensor]:
        return self._faster(xp, values, -4 * xp.log(scale))

    def spreads(self) -> tuple[Parameter, ...]:
        return (SPREAD,)

    def varied(self, xp: Maths, values: Values, effects: Values) -> dict[str, Tensor]:
        return self._faster(xp, values, effects.get(SPREAD.name, 0.0))

    @property
    def reach(self) -> Reach:
        return super().reach._replace(other_temperatures=not self.is_isothermal)

    def log_milestones(self, values: Values, temperature: float | None) -> dict[str, Tensor]:
        if self.lifetimes_alone or temperature is None:
            return {}
        log_rate = self.log_rate(NUMPY, values, temperature)
        return {INCUBATION: -log_rate - 4 * np.log(values["sigma_0"])}
