"""Parabolic oxidation of fibres, after Lara-Curzio (1997)."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from bayesfrac.ageing.ageing import (
    GEOMETRY_FACTOR,
    NONE_IN_TIME,
    TOUGHNESS,
    Ageing,
    CentreLaw,
    typical_log,
)
from bayesfrac.ageing.reach import Reach
from bayesfrac.ageing.stage import Equivalent, Stage, Tests
from bayesfrac.errors import Caution, InputError, listed
from bayesfrac.laws.law import Law
from bayesfrac.laws.maths import NUMPY, Maths, Tensor, soft_maximum
from bayesfrac.laws.parameter import Parameter, Take, Values
from bayesfrac.laws.titles import parameter_in_words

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
_OWN = {PREFACTOR.name, ACTIVATION.name, CONSTANT.name}
_FACTORS = (PREFACTOR, TOUGHNESS, GEOMETRY_FACTOR)


@dataclass(frozen=True)
class Oxidation(Ageing):
    """The oxide grows as √(k t), with k = k0 exp(-Θ/T).

    Once it is thicker than the flaw that sets σ0, it sets the strength instead:
    σ0(t) = K_Ic/(Y (k t)^(1/4)). Every fibre weakens by the same factor. With `is_product`, only
    k0 Y⁴/K_Ic⁴ is known. Lifetimes alone give s/σ0, after the incubation.
    """

    name = "oxidation"
    statable = (TOUGHNESS, GEOMETRY_FACTOR, PREFACTOR, ACTIVATION, SPREAD)
    products = (CONSTANT,)
    assumption = "The oxide grows as the root of time, and weakens all fibres alike."
    needs_temperature = True
    needs_of_law = ("m", "sigma_0")

    is_product: bool = False
    is_isothermal: bool = False

    @classmethod
    def is_called_for(cls, tests: Tests, stated: Collection[str]) -> bool:
        return bool((tests.heated.any() and tests.has_bundles) or _OWN & set(stated))

    @classmethod
    def suited_to(cls, tests: Tests, stated: Collection[str], *, scale_is_open: bool) -> Self:
        if PREFACTOR.name in stated and TOUGHNESS.name not in stated:
            raise InputError("oxidation_prefactor needs toughness and geometry_factor")
        is_isothermal = len(set(tests.temperature[tests.heated])) == 1 and not _OWN & set(stated)
        is_product = is_isothermal or TOUGHNESS.name not in stated or CONSTANT.name in stated
        return cls(scale_is_open and tests.only_lifetimes, is_product, is_isothermal)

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

    def log_dose(self, values: Values, stage: Stage) -> Tensor:
        return stage.log_time + self.log_rate(NUMPY, values, stage.temperature)

    def spreads(self) -> tuple[Parameter, ...]:
        return (SPREAD,)

    def varied(self, xp: Maths, values: Values, effects: Values) -> dict[str, Tensor]:
        return self._faster(xp, values, effects.get(SPREAD.name, 0.0))

    def anchors(self, tests: Tests) -> dict[str, Tensor]:
        choices = tests.held & tests.failed, tests.held
        log_load = 4 * typical_log(tests.stress, *choices) + typical_log(tests.time, *choices)
        temperature = np.exp(typical_log(tests.temperature, *choices))
        return {"log_test_load": log_load, "test_temperature": temperature}

    def centre(
        self, xp: Maths, law: Law, centre_law: CentreLaw, take: Take, anchors: Values
    ) -> None:
        if not self.lifetimes_alone:
            centre_law(take, anchors["log_strength"])
        rate, *others = (parameter.name for parameter in self.parameters)
        at_unit_rate = {name: take(name) for name in others} | {rate: float(not self.is_product)}
        log_load = anchors["log_test_load"] + self.log_rate(
            xp, at_unit_rate, anchors["test_temperature"]
        )
        take(rate, -log_load, 4 / take("m"))  # in the typical test, ln H = m/4 · ln(σ⁴ t k Y⁴/K⁴)

    def first_guess(self, anchors: Values) -> dict[str, Tensor]:
        level = dict.fromkeys([PREFACTOR.name, CONSTANT.name], anchors["scale_guess"])
        return level | {ACTIVATION.name: np.log(1e4)}

    def unidentified(
        self, law: Law, tests: Tests, known: Collection[str], *, has_level: bool, has_ratio: bool
    ) -> dict[str, str]:
        temperatures = len(np.unique(tests.temperature[tests.heated & tests.failed]))
        if not temperatures:
            return {parameter.name: NONE_IN_TIME for parameter in self.parameters}
        return (
            {} if temperatures > 1 else {ACTIVATION.name: "it needs failures at two temperatures"}
        )

    @property
    def reach(self) -> Reach:
        return super().reach._replace(other_temperatures=not self.is_isothermal)

    def in_products(self, names: Collection[str]) -> list[str]:
        factors = (PREFACTOR, ACTIVATION, TOUGHNESS, GEOMETRY_FACTOR) if self.is_product else ()
        return [factor.name for factor in factors if factor.name not in names]

    def assumed(self, law: Law, free: Values) -> Collection[str]:
        # They act only as one product, so the data measure one of them at most.
        factors = [factor.name for factor in _FACTORS if factor.name in free]
        return factors if len(factors) > 1 else ()

    def log_milestones(self, values: Values, temperature: float | None) -> dict[str, Tensor]:
        if self.lifetimes_alone or temperature is None:
            return {}
        log_rate = self.log_rate(NUMPY, values, temperature)
        return {INCUBATION: -log_rate - 4 * np.log(values["sigma_0"])}

    def cautions(self, law: Law, names: Collection[str]) -> Iterator[Caution]:
        if self.is_product:
            factors = listed(map(parameter_in_words, self.in_products(names)))
            where = " at the tested temperature" if self.is_isothermal else ""
            yield Caution(
                "product-only",
                f"The data do not identify {factors}. Only the product "
                f"k Y^4/K_Ic^4{where} is, and {CONSTANT.name} is its logarithm. Predictions need "
                "no more.",
            )
        if self.lifetimes_alone:
            yield Caution(
                "lifetimes-alone",
                "Rupture times do not depend on σ0, so without strengths it is not "
                "identified. Fast fracture and the incubation time cannot be predicted.",
            )
