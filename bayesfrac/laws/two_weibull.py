"""Two competing Weibull populations, where no fractography tells them apart."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from bayesfrac.errors import Caution
from bayesfrac.laws.law import Field, Hazard, Law
from bayesfrac.laws.maths import Maths, Tensor
from bayesfrac.laws.parameter import Derived, Parameter, Take, Values
from bayesfrac.laws.titles import under_law
from bayesfrac.laws.weibull import Weibull

_M, _SIGMA_0 = Weibull.parameters


def _log_hazards(xp: Maths, values: Values, log_stress: Tensor) -> tuple[Tensor, Tensor]:
    first = values["m_1"] * (log_stress - xp.log(values["sigma_1"]))
    return first, xp.log(values["hazard_ratio"]) + first / values["modulus_ratio"]


class TwoWeibull(Law):
    """H = (σ/σ1)^m1 + (σ/σ2)^m2 in the reference size, with m2 below m1.

    The second population breaks few specimens, so the priors of its two ratios carry information.
    benchmarks/two_weibull_prior.py chooses them.
    """

    name = "two-weibull"
    parameters = (
        replace(_M, name="m_1", meaning="the higher Weibull modulus"),
        replace(_SIGMA_0, name="sigma_1", meaning="characteristic strength that goes with m_1"),
        Parameter("modulus_ratio", "m_1 over m_2", "", (2.0, 15.0), floor=1.0),
        Parameter("hazard_ratio", "hazard of the second population at sigma_1", "", (0.003, 1.0)),
    )
    level = stress_scale = "sigma_1"
    also_sized = ("hazard_ratio",)
    scatter = ("m_1",)
    # However high m_1 may be, the strongest specimens fix the first population's hazard there.
    centring_quantile = 0.95

    def log_hazard(self, xp: Maths, values: Values, log_stress: Tensor) -> Tensor:
        first, second = _log_hazards(xp, values, log_stress)
        return xp.maximum(first, second) + xp.softplus(-xp.abs(first - second))

    def modulus(self, xp: Maths, values: Values, log_stress: Tensor) -> Tensor:
        first, second = _log_hazards(xp, values, log_stress)
        m_2 = values["m_1"] / values["modulus_ratio"]
        return m_2 + (values["m_1"] - m_2) * xp.sigmoid(first - second)

    def oriented(
        self, xp: Maths, values: Values, peak: Field, cracks: Field, uniaxial: Field
    ) -> Hazard:
        """Each population is a power law, and so has its own count of cracks."""
        unit = peak._replace(log_stress=peak.log_stress - xp.log(values["sigma_1"]))
        first, second = (
            Weibull().oriented(xp, {"m": m, "sigma_0": 1.0}, unit, cracks, uniaxial)
            for m in (values["m_1"], values["m_1"] / values["modulus_ratio"])
        )
        lead = first.log - second.log - xp.log(values["hazard_ratio"])
        slope = second.slope + (first.slope - second.slope) * xp.sigmoid(lead)
        return Hazard(first.log - xp.minimum(lead, 0.0) + xp.softplus(-xp.abs(lead)), slope)

    def rescaled(self, xp: Maths, values: Values, log_ratio: Tensor) -> dict[str, Tensor]:
        log_gain = log_ratio * (1 - 1 / values["modulus_ratio"])
        return {
            "sigma_1": values["sigma_1"] * xp.exp(-log_ratio / values["m_1"]),
            "hazard_ratio": values["hazard_ratio"] * xp.exp(log_gain),
        }

    def varied(
        self, xp: Maths, values: Values, log_strength: Tensor, log_modulus: Tensor
    ) -> dict[str, Tensor]:
        scaled = super().varied(xp, values, log_strength, log_modulus)
        return scaled | {"m_1": values["m_1"] * xp.exp(log_modulus)}

    def centre(self, xp: Maths, take: Take, log_stress: Tensor) -> None:
        take("sigma_1", log_stress, -1 / take("m_1"))

    def derived(self, values: Values) -> Iterator[Derived]:
        m_2, sources = values["m_1"] / values["modulus_ratio"], ("m_1", "modulus_ratio")
        yield Derived("m_2", "the lower Weibull modulus", "", sources, m_2)
        if "sigma_1" in values:
            log_gap = np.clip(-np.log(values["hazard_ratio"]) / m_2, -600, 600)
            meaning = "characteristic strength that goes with m_2"
            yield Derived(
                "sigma_2",
                meaning,
                "MPa",
                (*sources, "sigma_1", "hazard_ratio"),
                values["sigma_1"] * np.exp(log_gap),
            )

    def cautions(self) -> Iterator[Caution]:
        yield under_law(
            self.name,
            "two-populations",
            "few specimens show the second population, so its prior carries "
            "information, and the design value rests on it in part. Find the fracture origins of "
            "the weakest specimens, and give them in an origin column.",
        )
