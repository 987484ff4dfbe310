"""The tests that a plan proposes."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from bayesfrac.bodies.body import Body, reference_body
from bayesfrac.errors import InputError, located, unknown
from bayesfrac.inference.batches import NEW_BATCH
from bayesfrac.inference.evidence import Test
from bayesfrac.inference.formulation import Formulation, check_bodies_suit
from bayesfrac.inference.ranks import SAME_STRESS, alike
from bayesfrac.laws import oxidation
from bayesfrac.laws.summary import NO_SUMMARY
from bayesfrac.specimens.names import FAILED
from bayesfrac.study import Study
from bayesfrac.study.geometry import read_geometry
from bayesfrac.study.schema import TestKeys, validate
from bayesfrac.units import check_stress, duration, figure, quantity

_UNITS = {"duration": "h", "stress_rate": "MPa/h", "temperature": "K"}
_OWN_KEYS = {"shape", "criterion", "batch", "stress_rate", "temperature"}
_MOST_SPECIMENS, _REPEATS = 10_000, (5, 10_000)


@dataclass(frozen=True)
class Planned:
    """One test for each stress, whose time is the longest. `batch` is None for a new one."""

    tests: list[Test]
    batch: str | None

    @property
    def words(self) -> str:
        first = self.tests[0]
        kind = "inert strength tests"
        if first.rate:
            kind = f"strength tests at {figure(first.rate / 3600)} MPa/s"
        elif first.time:
            stresses = ", ".join(figure(each.stress) for each in self.tests)
            kind = f"lifetime tests at {stresses} MPa for up to {duration(first.time)}"
        kind += f" at {figure(first.temperature, 5)} K" if first.temperature else ""
        batch = f"; batch {self.batch or NEW_BATCH}" if first.batch else ""
        return f"{kind}; {first.body.description}{batch}"

    def check_against(self, formulation: Formulation) -> None:
        """Only what the present fit predicts can be simulated."""
        first, priors = self.tests[0], formulation.priors
        check_bodies_suit(formulation.law, [first.body])
        oxidises = oxidation.oxidises(priors)
        if formulation.lifetimes_alone and not first.time:
            raise InputError(
                "lifetimes alone say nothing of strength, so strength tests cannot be simulated; "
                f"give a range for {formulation.law.stress_scale} under [parameters]"
            )
        if (first.rate or (first.time and not oxidises)) and "n" not in priors:
            raise InputError("tests in time cannot be simulated without ranges for n and B")
        if bool(first.temperature) != bool(oxidises and first.time):
            raise InputError("lifetimes under oxidation need a temperature, and no others take one")
        if first.body.spectrum.fibres and "n" in priors:
            raise InputError("bundles do not combine with crack growth")
        is_open = first.temperature and oxidation.ACTIVATION.name not in priors
        if is_open and abs(first.temperature - formulation.evidence.temperature.max()) > 0.5:
            raise InputError("another temperature needs a range for activation_temperature")


def read_counts(specimens: Any, repeats: Any) -> tuple[list[int], int]:
    def whole(name: str, value: Any, least: int, most: int) -> int:
        with located(name):
            number = quantity(value, "", positive=False)
            if not number.is_integer() or not least <= number <= most:
                raise InputError(f"must be a whole number from {least} to {most}")
        return int(number)

    counts = {whole("specimens", each, 1, _MOST_SPECIMENS) for each in np.ravel(specimens)}
    if not counts:
        raise InputError("specimens: give at least one count")
    return sorted(counts), whole("repeats", repeats, *_REPEATS)


def read_planned(study: Study, entries: Mapping[str, Any]) -> Planned:
    """`entries` are `stress`, `duration`, and those keys of [[tests]] that describe a test."""
    setting = study.setting
    with located(study.source):
        if setting.requirement.failure_probability is None:
            raise InputError("a plan needs a failure_probability under [requirement]")
        if setting.origins:
            raise InputError("tests with several fracture origins cannot be planned")
    with located("the planned tests"):
        given = {key: entry for key, entry in entries.items() if entry is not None}
        numbers = dict.fromkeys(_UNITS, 0.0)
        for key in given.keys() & _UNITS.keys():
            with located(key):
                numbers[key] = quantity(given[key], _UNITS[key])
        time, rate, temperature = numbers.values()
        if time and rate:
            raise InputError("give a duration or a stress_rate, not both")
        stresses = _stresses(study, given.pop("stress", None), is_static=bool(time))
        keys = validate({key: given[key] for key in given.keys() - {"duration"}}, TestKeys)
        for key in sorted(keys.model_fields_set & TestKeys.model_fields.keys() - _OWN_KEYS):
            raise InputError(f"{key} does not apply to tests that are yet to be made")
        batch, label = _batch(study, keys.batch)
        rest = (FAILED, rate, 0.0, temperature, label, 1, NO_SUMMARY, "", _body(study, keys), 0, 0)
        return Planned([Test(stress, time, *rest) for stress in stresses], batch)


def _stresses(study: Study, given: Any, *, is_static: bool) -> list[float]:
    if not is_static:
        if given is not None:
            raise InputError("a stress needs the duration for which it is held")
        return [1.0]  # the simulation finds the strength
    if given is None:
        evidence = study.setting.evidence
        if not evidence.held.any():
            raise InputError("a duration needs the stress that is held")
        levels = alike(evidence.stress, evidence.held, SAME_STRESS)
        return [float(np.median(evidence.stress[each])) for each in levels]
    with located("stress"):
        listed = given if isinstance(given, list | tuple) and given else [given]
        stresses = [quantity(each, "MPa") for each in listed]
        for stress in stresses:
            check_stress(stress)
    return stresses


def _body(study: Study, keys: TestKeys) -> Body:
    setting, evidence = study.setting, study.setting.evidence
    reference = reference_body(setting.reference_size, setting.flaws)
    body = read_geometry(keys, Path(), setting.flaws, reference).body()
    if keys.shape is None and len(evidence):
        return evidence.bodies[evidence.middle_body]
    if keys.shape is None and setting.part.body.shape:
        raise InputError("needs a shape, since the study has no specimens to copy")
    if keys.shape and any(each.shape is None for each in evidence.bodies):
        raise InputError("the study's specimens have no shape, so these cannot have one")
    return body


def _batch(study: Study, given: str | None) -> tuple[str | None, str]:
    """The batch to simulate from, and the label of its specimens."""
    tested = study.setting.evidence.batches
    if len(tested) < 2:
        if given is not None and given not in tested:
            raise InputError("another batch can be simulated only where two or more were tested")
        return (tested[0], tested[0]) if tested else (None, "")
    batch = given or study.setting.requirement.batch or NEW_BATCH
    if batch not in (*tested, NEW_BATCH):
        raise unknown("batch", batch, [*tested, NEW_BATCH])
    return (None, f"after {tested[-1]}") if batch == NEW_BATCH else (batch, batch)
