"""The sampler's coordinates for lifetimes at a single stress."""

from bayesfrac.ageing.one_stress import LIFE, SHAPE, OneStress
from bayesfrac.core.observations import Observations
from bayesfrac.inference.centring.centring import CentreLaw, Centring, typical_log
from bayesfrac.laws.law import Law
from bayesfrac.laws.maths import Maths, Tensor
from bayesfrac.laws.parameter import Take, Values


class OneStressCentring(Centring[OneStress]):
    def anchors(self, tests: Observations) -> dict[str, Tensor]:
        return {"log_test_life": typical_log(tests.time, tests.failed)}

    def centre(
        self, xp: Maths, law: Law, centre_law: CentreLaw, take: Take, anchors: Values
    ) -> None:
        take(LIFE.name, anchors["log_test_life"], -1 / take(SHAPE.name))  # ln τ = ln t - ln H/shape

    def first_guess(self, anchors: Values) -> dict[str, Tensor]:
        return dict.fromkeys([SHAPE.name, LIFE.name], 0.0)
