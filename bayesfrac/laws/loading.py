"""A law, a spectrum and a load history, put together into one hazard."""

from typing import NamedTuple

from bayesfrac.laws.crack_growth import LIFE_CONSTANT, equivalent_stress, long_life_stress
from bayesfrac.laws.law import Field, Hazard, Law, Values
from bayesfrac.laws.maths import Maths, Tensor


class Loading(NamedTuple):
    """ln of the stress in MPa at each entry of a spectrum, and how long it acts.

    `log_time` is None for fast fracture. Among specimens of both kinds, `held` is 1 for those
    that stood under load and 0 for the others.
    """

    log_stress: Tensor
    weight: Tensor
    log_time: Tensor | None = None
    held: Tensor = 1.0


def hazard(xp: Maths, law: Law, values: Values, loading: Loading) -> Hazard:
    log_stress, weight, log_time, held = loading
    if log_time is None:
        return law.hazard(xp, values, Field(log_stress, weight, 1 + 0 * log_stress))
    if LIFE_CONSTANT in values:
        log_relative, rate = long_life_stress(values, log_stress, log_time)
        return law.hazard(xp, {**values, law.stress_scale: 1.0}, Field(log_relative, weight, rate))
    log_equivalent, rate = equivalent_stress(xp, values, log_stress, log_time)
    log_equivalent = held * log_equivalent + (1 - held) * log_stress
    return law.hazard(xp, values, Field(log_equivalent, weight, held * rate + (1 - held)))
