"""A law, a spectrum and a load history, put together into one hazard."""

from typing import NamedTuple

from bayesfrac.laws.crack_growth import LIFE_CONSTANT, equivalent_stress, long_life_stress
from bayesfrac.laws.law import Field, Hazard, Law, Values
from bayesfrac.laws.maths import Maths, Tensor


class Loading(NamedTuple):
    """A spectrum under a peak stress for some time. Entries lie along the last axis.

    `spectrum` holds `log_relative` and `weight` and, for oriented cracks, the same again with the
    prefix `uniaxial_`. `log_time` is None for fast fracture. Among specimens of both kinds, `held`
    is 1 for those that stood under load and 0 for the others.
    """

    log_peak: Tensor
    spectrum: Values
    log_time: Tensor | None = None
    held: Tensor = 1.0


POINT = {"log_relative": 0.0, "weight": 1.0}


def hazard(xp: Maths, law: Law, values: Values, loading: Loading) -> Hazard:
    log_peak, spectrum, log_time, held = loading
    if log_time is not None and LIFE_CONSTANT in values:
        values = {**values, law.stress_scale: 1.0}

    def field(spectrum: Values, prefix: str = "") -> Field:
        log_stress, weight = (
            log_peak + spectrum[f"{prefix}log_relative"],
            spectrum[f"{prefix}weight"],
        )
        if log_time is None:
            return Field(log_stress, weight, 1 + 0 * log_stress)
        if LIFE_CONSTANT in values:
            log_relative, rate = long_life_stress(values, log_stress, log_time)
            return Field(log_relative, weight, rate)
        log_equivalent, rate = equivalent_stress(xp, values, log_stress, log_time)
        log_equivalent = held * log_equivalent + (1 - held) * log_stress
        return Field(log_equivalent, weight, held * rate + (1 - held))

    if "uniaxial_weight" not in spectrum:
        return law.hazard(xp, values, field(spectrum))
    return law.oriented(xp, values, field(POINT), field(spectrum), field(spectrum, "uniaxial_"))
