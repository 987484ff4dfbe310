"""The sampler's coordinates for exponential crack growth. Tests fix the local exponent y = βk."""

import numpy as np

from bayesfrac.ageing.exponential import BETA, LIFE_SCALE, SENSITIVITY, Exponential, log_y_for
from bayesfrac.core.observations import Observations
from bayesfrac.core.priors import Prior
from bayesfrac.inference.centring.centring import CentreLaw
from bayesfrac.inference.centring.growth_law import (
    TYPICAL_N,
    GrowthCentring,
    share_of_spread,
    with_scatter,
)
from bayesfrac.laws.law import Law
from bayesfrac.laws.maths import Maths, Tensor
from bayesfrac.laws.parameter import Take, Values

_TYPICAL_HALF_BETA = 20.0
# Where hardly a crack grows in the tests, the prior of β takes over, and β follows D no further.
_LEAST_SHARE = 0.02
_USUAL_SLOPES = (1 / 80, 1 / 8)


class ExponentialCentring(GrowthCentring[Exponential]):
    def anchors(self, tests: Observations) -> dict[str, Tensor]:
        anchors = super().anchors(tests)
        if "log_doses" not in anchors:
            return anchors
        failures, slope = tests.only(tests.ramped & tests.failed), 1 / TYPICAL_N
        if len(np.unique(failures.rate)) > 1:  # ln strength rises with ln rate as 1/(y + 1)
            slope = np.polyfit(np.log(failures.rate), np.log(failures.stress), 1)[0]
        return anchors | {"test_exponent": 1 / np.clip(slope, *_USUAL_SLOPES)}

    def is_centred(self, name: str, prior: Prior) -> bool:
        # Under stress rates alone, β follows D along a ridge far thinner than any prior.
        is_on_ridge = name == BETA.name and self.ageing.rates_alone and type(prior) is Prior
        return prior.vague or is_on_ridge

    def centre(
        self, xp: Maths, law: Law, centre_law: CentreLaw, take: Take, anchors: Values
    ) -> None:
        if not self.ageing.lifetimes_alone:
            super().centre(xp, law, centre_law, take, anchors)
            return
        log_dose = anchors["log_test_dose"] + self.log_test_speed(xp, take, anchors)
        log_y = log_y_for(xp, log_dose - take(LIFE_SCALE.name, log_dose, TYPICAL_N))

        def take_product(name: str, shift: Tensor = None, scale: Tensor = 1.0) -> Tensor:
            """Have the sampler move the stress scale, as if the typical test ran at K_Ic."""
            if name != law.stress_scale:
                return take(name, shift, scale)
            power = take(law.stress_exponent) if law.stress_exponent else 1.0
            offset = log_y if shift is None else log_y - shift / power
            return xp.exp(power * (log_y - xp.log(take(SENSITIVITY.name, offset, -scale / power))))

        # The scatter of life is that of strength times y.
        centre_law(
            with_scatter(law, take_product, log_y - np.log(TYPICAL_N)), anchors["log_strength"]
        )

    def take_shape(self, xp: Maths, take: Take, log_doses: Tensor, anchors: Values) -> None:
        """A test has about y = β - softplus(ln(σ²t β/2D)), and all fix the spread of ln y."""
        if not self.ageing.speed:
            damage = log_doses - xp.log(take("D") / _TYPICAL_HALF_BETA)[..., None]
            y = anchors["test_exponent"] * xp.sqrt(
                share_of_spread(xp, damage, log_doses) + _LEAST_SHARE
            )
            beta = y + xp.softplus(damage).mean(axis=-1)
            take(BETA.name, xp.log(beta), y / beta)

    def first_guess(self, anchors: Values) -> dict[str, Tensor]:
        is_centred = "log_doses" in anchors and not self.ageing.speed
        guesses = {BETA.name: 0.0 if is_centred else np.log(2 * TYPICAL_N), LIFE_SCALE.name: 0.8}
        return super().first_guess(anchors) | guesses | {SENSITIVITY.name: anchors["scale_guess"]}
