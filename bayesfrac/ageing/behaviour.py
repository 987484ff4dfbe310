"""What an ageing's code does, told from its values at fixed places.

Its source would not tell: it may call other code, or have none.
"""

import numpy as np

from bayesfrac.ageing.ageing import Ageing
from bayesfrac.ageing.growth_law import COMMON, GrowthLaw
from bayesfrac.ageing.stage import Equivalent, Stage
from bayesfrac.errors import InputError
from bayesfrac.laws.maths import NUMPY, Tensor
from bayesfrac.laws.parameter import Parameter

_SHARES_OF_RANGE = np.array([0.03, 0.31, 0.49, 0.52, 0.71, 0.97])
_LOG_STRESSES, _LOG_TIMES = np.linspace(1.1, 7.9, 4), np.linspace(-9.1, 15.2, 6)  # MPa and h
_TEMPERATURES = np.linspace(1500.0, 293.0, len(_SHARES_OF_RANGE))  # K
_STEP, _MOST_LOG_STRESS = 1e-5, 1e3


def _within_range(parameter: Parameter) -> Tensor:
    lower, upper = parameter.default_range
    if parameter.floor is None or parameter.half_normal:
        return lower + _SHARES_OF_RANGE * (upper - lower)
    lower, upper = lower - parameter.floor, upper - parameter.floor
    return parameter.floor + lower * (upper / lower) ** _SHARES_OF_RANGE


def _at_places(ageing: Ageing, stress_step: float = 0.0, time_step: float = 0.0) -> Equivalent:
    values = {parameter.name: _within_range(parameter) for parameter in ageing.parameters}
    log_stress, log_time, temperature = np.meshgrid(_LOG_STRESSES, _LOG_TIMES, _TEMPERATURES)
    is_ramp = log_time < 0 if ageing.takes_ramps else None
    stage = Stage(log_stress + stress_step, log_time + time_step, temperature, is_ramp=is_ramp)
    with np.errstate(all="ignore"):
        found = ageing.equivalent_stress(NUMPY, values, stage)
    return Equivalent(*(np.broadcast_to(own, log_stress.shape) for own in found))


def behaviour_of(ageing: Ageing) -> list[float]:
    """Return its equivalent stress at some places, which an edit will nearly always change."""
    return np.nan_to_num(_at_places(ageing).log_stress).clip(-1e9, 1e9).ravel().tolist()


def check_slopes(ageing: Ageing) -> None:
    """Refuse slopes that are wrong or negative. The density of a lifetime is made from them."""
    found = _at_places(ageing)
    is_moderate = np.abs(found.log_stress) < _MOST_LOG_STRESS
    for name, direction in (("by_stress", np.array([1, 0])), ("by_time", np.array([0, 1]))):
        above, below = (_at_places(ageing, *step * direction) for step in (_STEP, -_STEP))
        slope = (above.log_stress[is_moderate] - below.log_stress[is_moderate]) / (2 * _STEP)
        if not np.allclose(getattr(found, name)[is_moderate], slope, rtol=1e-3, atol=1e-6):
            raise InputError(f"{ageing.name}: {name} is not the slope of its equivalent_stress")
        if (slope < -1e-6).any():
            raise InputError(f"{ageing.name}: equivalent_stress must not fall with stress or time")


def check_velocity(law: GrowthLaw) -> None:
    """Refuse a form that lacks a velocity, or under which a flaw at rest would not last."""
    if type(law).log_velocity is GrowthLaw.log_velocity:
        raise InputError(f"{law.name} needs the method log_velocity")
    if taken := {own.name for own in law.shape} & {own.name for own in (*law.speeds, *COMMON)}:
        raise InputError(f"every form has a parameter {min(taken)}; rename that of {law.name}")
    typical = {own.name: _within_range(own)[2] for own in law.shape}
    log_k = np.linspace(-7.0, np.log(3), 200)
    try:
        slopes = np.diff(law.log_velocity(NUMPY, typical, log_k)) / np.diff(log_k)
    except KeyError as error:
        raise InputError(f"{law.name}: {error.args[0]} is not listed under its shape") from None
    if not (is_steep := slopes > 2).all():
        raise InputError(
            f"{law.name}: log_velocity must rise faster than 2 ln K, or even a flawless part would "
            f"break. At K/K_Ic = {np.exp(log_k[1:][~is_steep].max()):.2g} it does not; continue it "
            "there by a power law"
        )
