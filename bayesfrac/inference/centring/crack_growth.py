"""The sampler's coordinates for power-law crack growth."""

import numpy as np

from bayesfrac.ageing.arrhenius import FITTED_ENERGY
from bayesfrac.ageing.crack_growth import LIFE_CONSTANT, CrackGrowth
from bayesfrac.core.priors import Prior
from bayesfrac.inference.centring.centring import CentreLaw
from bayesfrac.inference.centring.growth_law import (
    TYPICAL_N,
    GrowthCentring,
    long_steps_below,
    share_of_spread,
    with_scatter,
)
from bayesfrac.laws.law import Law
from bayesfrac.laws.maths import Maths, Tensor
from bayesfrac.laws.parameter import Take, Values


class CrackGrowthCentring(GrowthCentring[CrackGrowth]):
    def is_centred(self, name: str, prior: Prior) -> bool:
        return prior.vague or (name == "n" and self.ageing.faint_rates)

    def typical_rows(self, rows: Tensor, doses: Tensor) -> Tensor:
        return rows  # its closed form is cheap

    def centre(
        self, xp: Maths, law: Law, centre_law: CentreLaw, take: Take, anchors: Values
    ) -> None:
        if self.ageing.speed:
            super().centre(xp, law, centre_law, take, anchors)
            return
        # The tests fix B at their own temperature, and with their own cycles.
        anchors = {**anchors, "log_speed": self.log_test_speed(xp, take, anchors)}
        if "log_doses" in anchors:
            self._centre_without_inert_tests(xp, law, centre_law, take, anchors)
            return
        exponent, log_dose = take("n") - 2, anchors["log_test_dose"] + anchors["log_speed"]

        def take_product(name: str, shift: Tensor = None, scale: Tensor = 1.0) -> Tensor:
            """Have the sampler move the stress scale, as if B were the typical σ²t."""
            if name != law.stress_scale or self.ageing.reach.fast_fracture:
                return take(name, shift, scale)
            power = exponent / (take(law.stress_exponent) if law.stress_exponent else 1.0)
            offset = log_dose if shift is None else log_dose + power * shift
            return xp.exp((take(LIFE_CONSTANT.name, offset, power * scale) - log_dose) / power)

        centre_law(take_product, anchors["log_strength"])
        if self.ageing.reach.fast_fracture:
            take("B", log_dose, -exponent)  # ln B = ln σ²t - (n-2) ln(s/σ), in the typical test

    def _centre_without_inert_tests(
        self, xp: Maths, law: Law, centre_law: CentreLaw, take: Take, anchors: Values
    ) -> None:
        """Have the other parameters follow B, which the tests hardly determine, so the fit stays.

        With d = ln(σ²t/B), a test has ln s = ln σ + softplus(d)/(n-2). What the tests fix is the
        spread of ln s among them, its mean, and the scatter of what they observe.
        """
        log_doses, is_ramp = anchors["log_doses"], anchors["ramps"]
        warp = long_steps_below(xp, log_doses.min() + 2) if self.ageing.rates_alone else None
        log_b = xp.log(take("B", warp)) - anchors["log_speed"]
        damage = log_doses - log_b[..., None]
        exponent = take("n", xp.log(share_of_spread(xp, damage, log_doses)) / 2)[..., None] - 2
        damage = damage - is_ramp * xp.log((exponent + 3) / (TYPICAL_N + 1))
        # d ln s/d ln(observed), which turns the modulus of strength into that of the tests.
        slope = (is_ramp + (1 + 2 * is_ramp) * xp.sigmoid(damage) / exponent).mean(axis=-1)
        log_growth = (xp.softplus(damage) / exponent).mean(axis=-1)
        centre_law(with_scatter(law, take, -xp.log(slope)), anchors["log_test_stress"] + log_growth)

    def first_guess(self, anchors: Values) -> dict[str, Tensor]:
        log_growth = anchors["log_strength"] - anchors["log_test_stress"]
        guesses = {"n": np.log(TYPICAL_N), "B": max(0.1, float(log_growth))}
        return guesses | {FITTED_ENERGY.name: 1.0, LIFE_CONSTANT.name: anchors["scale_guess"]}
