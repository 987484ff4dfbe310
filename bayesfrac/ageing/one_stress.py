"""Lifetimes at a single stress, which say nothing of any other stress."""

from dataclasses import dataclass

import numpy as np

from bayesfrac.ageing.absorbing import Absorbing
from bayesfrac.ageing.reach import Reach
from bayesfrac.ageing.stage import Equivalent, Stage
from bayesfrac.laws.law import Law
from bayesfrac.laws.maths import Maths, Tensor
from bayesfrac.laws.parameter import Parameter, Values

SHAPE = Parameter("lifetime_shape", "Weibull modulus of lifetime", "", (1e-4, 1e4), vague=True)
LIFE = Parameter(
    "characteristic_life", "63 % of the specimens fail by then", "h", (1e-40, 1e40), vague=True
)


@dataclass(frozen=True)
class OneStress(Absorbing):
    """H = (t/τ)^shape for a specimen at `stress`, whatever makes it age.

    Weibull's law carries this, with m and σ0 at 1. The `modulus` weighs a body's points as the
    specimens' own size was weighed, and so cancels for every part that is allowed.
    """

    name = "one-stress"
    assumption = "Lifetimes at the tested stress follow Weibull's law, in the tests' environment."
    takes_bundles = True

    lifetimes_alone: bool = True
    stress: float = 1.0
    modulus: float = 1.0

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        return SHAPE, LIFE

    @property
    def reach(self) -> Reach:
        return Reach(fast_fracture=False, other_stresses=False, other_temperatures=False)

    def absorbs(self, law: Law) -> tuple[str, ...]:
        return tuple(parameter.name for parameter in law.parameters)

    def equivalent_stress(self, xp: Maths, values: Values, stage: Stage) -> Equivalent:
        shape = values[SHAPE.name]
        log_hazard = shape * (stage.log_time - xp.log(values[LIFE.name]))
        of_point = self.modulus * (stage.log_stress - np.log(self.stress))
        return Equivalent(log_hazard + of_point, self.modulus, shape)

    def absorbed(self, xp: Maths, law: Law, values: Values, scale: Tensor) -> dict[str, Tensor]:
        return {LIFE.name: values[LIFE.name] * scale ** (1 / values[SHAPE.name])}
