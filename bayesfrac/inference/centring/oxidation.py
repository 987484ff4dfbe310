"""The sampler's coordinates for the oxidation of fibres."""

import numpy as np

from bayesfrac.ageing.oxidation import ACTIVATION, CONSTANT, PREFACTOR, Oxidation
from bayesfrac.core.observations import Observations
from bayesfrac.inference.centring.centring import CentreLaw, Centring, typical_log
from bayesfrac.laws.law import Law
from bayesfrac.laws.maths import Maths, Tensor
from bayesfrac.laws.parameter import Take, Values


class OxidationCentring(Centring[Oxidation]):
    def anchors(self, tests: Observations) -> dict[str, Tensor]:
        choices = tests.held & tests.failed, tests.held
        log_load = 4 * typical_log(tests.stress, *choices) + typical_log(tests.time, *choices)
        temperature = np.exp(typical_log(tests.temperature, *choices))
        return {"log_test_load": log_load, "test_temperature": temperature}

    def centre(
        self, xp: Maths, law: Law, centre_law: CentreLaw, take: Take, anchors: Values
    ) -> None:
        if self.ageing.reach.fast_fracture:
            centre_law(take, anchors["log_strength"])
        rate, *others = (parameter.name for parameter in self.ageing.parameters)
        at_unit_rate = {name: take(name) for name in others} | {
            rate: float(not self.ageing.is_product)
        }
        log_load = anchors["log_test_load"] + self.ageing.log_rate(
            xp, at_unit_rate, anchors["test_temperature"]
        )
        take(rate, -log_load, 4 / take("m"))  # in the typical test, ln H = m/4 · ln(σ⁴ t k Y⁴/K⁴)

    def first_guess(self, anchors: Values) -> dict[str, Tensor]:
        level = dict.fromkeys([PREFACTOR.name, CONSTANT.name], anchors["scale_guess"])
        return level | {ACTIVATION.name: np.log(1e4)}
