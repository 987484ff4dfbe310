"""Strengths that all share one stress rate."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from bayesfrac.ageing.ageing import Ageing
from bayesfrac.ageing.arrhenius import are_mixed
from bayesfrac.core.combinations import ageing_for
from bayesfrac.core.conditions import RATE, TEMPERATURE
from bayesfrac.core.logged import WARMER_STRENGTH
from bayesfrac.core.observations import Observations
from bayesfrac.core.priors import Prior
from bayesfrac.units import ROOM_TEMPERATURE


def at_one_rate_as_strengths(
    tests: Observations, priors: Mapping[str, Mapping[str, Prior]], *, has_retention: bool
) -> Observations:
    """Strengths at one stress rate tell nothing of time, but serve for loading at least as fast."""
    is_one_rate = len(tests) and tests.ramped.all()
    is_one_rate = is_one_rate and tests.rate.max() <= RATE.same_within * tests.rate.min()
    ages = any(
        ageing_for(Observations.collect(), stated) is not Ageing for stated in priors.values()
    )
    if not is_one_rate or ages:
        return tests
    kelvin = np.where(tests.temperature > 0, tests.temperature, ROOM_TEMPERATURE)
    moved = {own.name: tests.conditions[own.name] for own in (RATE, TEMPERATURE)}
    if has_retention or round(np.ptp(kelvin), 6) > WARMER_STRENGTH:
        tests = replace(tests, conditions=tests.conditions | {TEMPERATURE.name: kelvin})
        del moved[TEMPERATURE.name]
    elif are_mixed(tests.timed_temperatures):
        return tests
    logged = {
        name: np.where(values, values, np.nan) for name, values in moved.items() if values.any()
    }
    conditions = tests.conditions | {name: np.zeros(len(tests)) for name in moved}
    return replace(tests, conditions=conditions, logged=tests.logged | logged)
