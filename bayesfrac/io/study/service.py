"""The [part] and [requirement] tables: of a study, or on their own for a saved fit."""

import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from bayesfrac.bodies.body import Body, Part, reference_body
from bayesfrac.bodies.spectrum import SIZE_UNITS
from bayesfrac.core.observations import Observations
from bayesfrac.core.requirement import Requirement
from bayesfrac.core.setting import Setting
from bayesfrac.errors import InputError, located
from bayesfrac.io.requirement import read_over
from bayesfrac.io.study.geometry import read_part
from bayesfrac.io.study.schema import PartKeys, StudyKeys, read_toml, validate
from bayesfrac.units import quantity


def part_for(
    kinds: Iterable[str], keys: PartKeys, folder: Path, reference: Body, observations: Observations
) -> Part:
    """For each of these kinds of flaws. The first is the study's own."""
    flaws, *others = dict.fromkeys(kinds)
    bodies = {
        k: read_part(keys, folder, k, reference_body(1.0, k), observations).body for k in others
    }
    return replace(read_part(keys, folder, flaws, reference, observations), others=bodies)


def read_reference_size(keys: StudyKeys) -> float:
    with located(f'reference_size (for flaws = "{keys.flaws}")'):
        given = keys.reference_size
        return 1.0 if given is None else quantity(given, SIZE_UNITS[keys.flaws])


def read_requirement(entries: Mapping[str, Any], folder: Path) -> Requirement:
    with located("[requirement]"):
        requirement = read_over(Requirement(), entries, folder)
        if entries and not requirement.asks_something:
            raise InputError("needs a failure_probability, a stress or load, or both")
        return requirement


@contextmanager
def _holding_a_part(source: Any) -> Iterator[tuple[StudyKeys, PartKeys, Path]]:
    """A study file, a dict of study keys or a dict of [part] keys, with its folder."""
    is_file = isinstance(source, str | os.PathLike)
    with located(str(source) if is_file else ""):
        is_study = isinstance(source, Mapping) and source.keys() & {"part", "tests"}
        entries = read_toml(Path(source)) if is_file else source if is_study else {"part": source}
        keys = validate(entries, StudyKeys)
        if keys.part is None:
            raise InputError("has no [part]")
        yield keys, keys.part, Path(source).parent if is_file else Path()


def read_other_part(source: Any, setting: Setting) -> tuple[Part, Requirement | None]:
    """A part for an existing fit, and the requirement that comes with it."""
    with _holding_a_part(source) as (keys, part_keys, folder):
        if "flaws" in keys.model_fields_set and keys.flaws != setting.flaws:
            raise InputError(f'flaws is "{keys.flaws}", but the fit is for "{setting.flaws}"')
        reference = reference_body(setting.reference_size, setting.flaws)
        kinds = [setting.flaws, *setting.origins.values()]
        part = part_for(kinds, part_keys, folder, reference, setting.observations)
        return part, read_requirement(keys.requirement, folder) if keys.requirement else None


def read_part_alone(source: Any) -> tuple[Part, str]:
    """The part and the kind of flaws. The study's tests are not read."""
    with _holding_a_part(source) as (keys, part_keys, folder):
        if part_keys.shape is None:
            raise InputError("[part]: needs a shape")
        reference = reference_body(read_reference_size(keys), keys.flaws)
        no_tests = Observations.collect()
        return read_part(part_keys, folder, keys.flaws, reference, no_tests), keys.flaws
