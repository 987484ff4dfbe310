"""The tables [part], [requirement] and [accepted]: of a study, or on their own for a saved fit."""

import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from bayesfrac.bodies.body import Body, Part, reference_body
from bayesfrac.bodies.spectrum import SIZE_UNITS
from bayesfrac.core.observations import Observations
from bayesfrac.errors import InputError, located
from bayesfrac.io.mesh.once import reading_once
from bayesfrac.io.requirement import read_over
from bayesfrac.io.study.geometry import read_part
from bayesfrac.io.study.schema import PartKeys, StudyKeys, read_toml, validate
from bayesfrac.service.requirement import Requirement
from bayesfrac.service.service import resolve
from bayesfrac.units import quantity


@reading_once()
def part_for(
    kinds: Iterable[str], keys: PartKeys, folder: Path, reference: Body, observations: Observations
) -> Part:
    """For each of these kinds of flaws, of which the first is the study's own.

    It also holds any other kind that the specimens leave open, where its keys allow that.
    """

    def holding(kind: str) -> Body:
        return read_part(keys, folder, kind, reference_body(1.0, kind), observations).body

    flaws, *needed = dict.fromkeys(kinds)
    part = read_part(keys, folder, flaws, reference, observations)
    others = {kind: holding(kind) for kind in needed}
    for kind in observations.others.keys() - others.keys() if keys.shape else ():
        with suppress(InputError):
            others[kind] = holding(kind).without_other_criteria()
    return replace(part, others=others)


def read_accepted(entries: Mapping[str, Any]) -> dict[str, str]:
    with located("[accepted]"):
        for code, reason in entries.items():
            if not isinstance(reason, str) or not reason.strip():
                raise InputError(f'{code}: give the reason in words, as in {code} = "Because ..."')
    return {code: reason.strip() for code, reason in entries.items()}


def read_reference_size(keys: StudyKeys) -> float:
    with located(f'reference_size (for flaws = "{keys.flaws}")'):
        given = keys.reference_size
        return 1.0 if given is None else quantity(given, SIZE_UNITS[keys.flaws])


def read_requirement(entries: Mapping[str, Any], folder: Path, body: Body) -> Requirement:
    with located("[requirement]"):
        requirement = read_over(Requirement(), entries, folder, body)
        if entries and not requirement.asks_something:
            raise InputError("needs a failure_probability, a stress or load, or both")
        return requirement


@contextmanager
def holding_a_part(source: Any) -> Iterator[tuple[StudyKeys, PartKeys, Path]]:
    """A study file, a dict of study keys or a dict of [part] keys, with its folder."""
    is_file = isinstance(source, str | os.PathLike)
    with located(str(source) if is_file else ""):
        is_study = isinstance(source, Mapping) and source.keys() & {"part", "tests"}
        entries = (
            read_toml(Path(source))[0] if is_file else source if is_study else {"part": source}
        )
        keys = validate(entries, StudyKeys)
        if keys.part is None:
            raise InputError("has no [part]")
        yield keys, keys.part, Path(source).parent if is_file else Path()


def read_part_alone(source: Any) -> tuple[Part, str]:
    """The part and the kind of flaws. The study's tests are not read."""
    with holding_a_part(source) as (keys, part_keys, folder):
        if part_keys.shape is None:
            raise InputError("[part]: needs a shape")
        reference = reference_body(read_reference_size(keys), keys.flaws)
        no_tests = Observations.collect()
        part = read_part(part_keys, folder, keys.flaws, reference, no_tests)
        if part.body.named_fields and not part.body.load:
            service = read_requirement(keys.requirement, folder, part.body)
            if not service.loads:
                raise InputError("the size of several fields hangs on their loads in [requirement]")
            with located("[requirement]"):
                part = resolve(service, part, ages=True).part
            if part.body.mesh is None:
                raise InputError("under these loads the part is nowhere in tension")
        return part, keys.flaws
