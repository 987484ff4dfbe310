"""The temperature at which crack growth's B holds: as stated, or else that of the tests."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from bayesfrac.ageing import FORMS
from bayesfrac.ageing.arrhenius import ACTIVATION_ENERGY, DRIFT, REFERENCE, are_mixed
from bayesfrac.core.combinations import ageing_for
from bayesfrac.core.conditions import TEMPERATURE
from bayesfrac.core.evidence.growth_law import is_thermal
from bayesfrac.core.observations import Observations
from bayesfrac.core.priors import Prior
from bayesfrac.errors import InputError, located
from bayesfrac.units import celsius, quantity

Priors = dict[str, dict[str, Prior]]


def with_reference(
    entry: Any, tests: Observations, priors: Priors, form: str
) -> tuple[Observations, Priors]:
    """Add the reference temperature to the priors, and to tests in time if none has its own."""
    with located(REFERENCE.name):
        stated = None if entry is None else quantity(entry, "K")
    if not any(REFERENCE in ageing_for(tests, own, form).statable for own in priors.values()):
        if stated:
            raise InputError(f"{REFERENCE.name} serves crack growth only, which this study lacks")
        return tests, priors
    tested = tests.timed_temperatures
    if are_mixed(tested) and not any(is_thermal(tests, own) for own in priors.values()):
        if stated:
            raise InputError(
                "these tests cannot show how the temperature acts, so B at the "
                f"{REFERENCE.name} of {celsius(stated)} needs an activation_energy under "
                "[parameters]"
            )
        return tests, priors  # they are pooled, under an objection
    for origin, own in priors.items():
        if origin or len(priors) == 1:
            _check(stated, tested, own)
    if not (reference := stated or tested.max(initial=0)):
        return tests, priors
    if not len(tested):
        assumed = np.where(tests.inert, tests.temperature, reference)
        tests = replace(tests, conditions=tests.conditions | {TEMPERATURE.name: assumed})
    fixed = {REFERENCE.name: Prior.fixed(float(reference))}
    return tests, {origin: own | fixed for origin, own in priors.items()}


def _check(stated: float | None, tested: np.ndarray, priors: Mapping[str, Prior]) -> None:
    has_energy, are_several = ACTIVATION_ENERGY.name in priors, are_mixed(tested)
    if has_energy and not (stated or len(tested)):
        raise InputError(
            "activation_energy needs the temperature at which B holds: state "
            "reference_temperature at the top of the study, or the tests' temperature"
        )
    speeds = {own.name for form in FORMS.values() for own in form.speeds} & priors.keys()
    if speeds and are_several and not stated:
        raise InputError(
            f"the tests differ in temperature, so {min(speeds)} needs its reference_temperature"
        )
    if (
        stated
        and len(tested)
        and not (has_energy or are_several)
        and abs(tested - stated).min() > DRIFT
    ):
        raise InputError(
            f"the tests were made at {celsius(tested.max())}, so B at the reference_temperature "
            f"of {celsius(stated)} needs an activation_energy under [parameters]"
        )
