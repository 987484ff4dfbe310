"""The tests that a plan proposes."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from bayesfrac.bodies.body import Body, reference_body
from bayesfrac.core.batches import NEW_BATCH
from bayesfrac.core.conditions import DURING_TEST, OF_CYCLES, RATE
from bayesfrac.core.observations import Test
from bayesfrac.core.planned import Planned
from bayesfrac.core.ranks import SAME_STRESS, alike
from bayesfrac.core.study import Study
from bayesfrac.errors import InputError, located, unknown
from bayesfrac.io.study.geometry import read_geometry
from bayesfrac.io.study.schema import TestKeys, validate
from bayesfrac.units import check_stress, quantity

_READERS: dict[str, Callable[[Any], float]] = {"duration": partial(quantity, unit="h")}
_READERS |= {condition.key: condition.read for condition in DURING_TEST}
_OWN_KEYS = {"shape", "criterion", "batch", *(condition.key for condition in DURING_TEST)}
_MOST_SPECIMENS, _REPEATS = 10_000, (5, 10_000)


def _read_counts(specimens: Any, repeats: Any) -> tuple[list[int], int]:
    def whole(name: str, value: Any, least: int, most: int) -> int:
        with located(name):
            number = quantity(value, "", positive=False)
            if not number.is_integer() or not least <= number <= most:
                raise InputError(f"must be a whole number from {least} to {most}")
        return int(number)

    counts = {whole("specimens", count, 1, _MOST_SPECIMENS) for count in np.ravel(specimens)}
    if not counts:
        raise InputError("specimens: give at least one count")
    return sorted(counts), whole("repeats", repeats, *_REPEATS)


def read_planned(study: Study, specimens: Any, repeats: Any, entries: Mapping[str, Any]) -> Planned:
    """Read a plan's `entries`: `stress`, `duration`, and the keys that describe a test."""
    counts = _read_counts(specimens, repeats)
    with located(study.source):
        if study.service.failure_probability is None:
            raise InputError("a plan needs a failure_probability under [requirement]")
    with located("the planned tests"):
        given = {key: entry for key, entry in entries.items() if entry is not None}
        if validate({"stress_rate": given.get("stress_rate")}, TestKeys).is_inert:
            del given["stress_rate"]
        numbers = dict.fromkeys(_READERS, 0.0)
        for key in given.keys() & _READERS.keys():
            with located(key):
                numbers[key] = _READERS[key](given[key])
        time = numbers["duration"]
        conditions = {condition.name: numbers[condition.key] for condition in DURING_TEST}
        if time and conditions[RATE.name]:
            raise InputError("give a duration or a stress_rate, not both")
        if any(cyclic := [conditions[own.name] for own in OF_CYCLES]) and not (
            time and all(cyclic)
        ):
            raise InputError("tests in cycles need a duration, a frequency and a ratio")
        stresses = _stresses(study, given.pop("stress", None), is_static=bool(time))
        keys = validate({key: given[key] for key in given.keys() - {"duration"}}, TestKeys)
        for key in sorted(keys.model_fields_set & TestKeys.model_fields.keys() - _OWN_KEYS):
            raise InputError(f"{key} does not apply to tests that are yet to be made")
        batch, label = _batch(study, keys.batch)
        body = _body(study, keys, study.flaws)
        others = {flaws: _body(study, keys, flaws) for flaws in study.origins.values()}
        others.pop(study.flaws, None)
        with suppress(InputError):
            others |= {flaws: _body(study, keys, flaws) for flaws in study.observations.others}
        test = Test(body, 0.0, time, conditions=conditions, batch=label, others=others)
        return Planned([test._replace(stress=stress) for stress in stresses], batch, *counts)


def _stresses(study: Study, given: Any, *, is_static: bool) -> list[float]:
    if not is_static:
        if given is not None:
            raise InputError("a stress needs the duration for which it is held")
        return [1.0]  # the simulation finds the strength
    if given is None:
        observations = study.observations
        if not observations.held.any():
            raise InputError("a duration needs the stress that is held")
        levels = alike(observations.stress, observations.held, SAME_STRESS)
        return [float(np.median(observations.stress[level])) for level in levels]
    with located("stress"):
        listed = given if isinstance(given, list | tuple) and given else [given]
        stresses = [quantity(entry, "MPa") for entry in listed]
        for stress in stresses:
            check_stress(stress)
    return stresses


def _body(study: Study, keys: TestKeys, flaws: str) -> Body:
    study, observations = study, study.observations
    reference = reference_body(study.reference_size if flaws == study.flaws else 1.0, flaws)
    body = read_geometry(keys, Path(), flaws, reference).body()
    if keys.shape is None and len(observations):
        return observations.bodies_for(flaws)[observations.middle_body]
    if keys.shape is None and study.part.body.shape:
        raise InputError("needs a shape, since the study has no specimens to copy")
    if keys.shape and any(tested.shape is None for tested in observations.bodies):
        raise InputError("the study's specimens have no shape, so these cannot have one")
    return body


def _batch(study: Study, given: str | None) -> tuple[str | None, str]:
    """The batch to simulate from, and the label of its specimens."""
    tested = study.observations.batches
    if len(tested) < 2:
        if given is not None and given not in tested:
            raise InputError("another batch can be simulated only where two or more were tested")
        return (tested[0], tested[0]) if tested else (None, "")
    batch = given or study.service.batch or NEW_BATCH
    if batch not in (*tested, NEW_BATCH):
        raise unknown("batch", batch, [*tested, NEW_BATCH])
    return (None, f"after {tested[-1]}") if batch == NEW_BATCH else (batch, batch)
