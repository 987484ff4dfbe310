"""The result of each field of a part, from whatever file or data holds it."""

from collections.abc import Hashable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from bayesfrac.bodies.body import read_load
from bayesfrac.bodies.criteria import Criterion
from bayesfrac.bodies.mesh.field import Scalars, StressField
from bayesfrac.bodies.spectrum import Floats
from bayesfrac.bodies.superposition.fields import Field
from bayesfrac.bodies.superposition.solved_steps import SolvedSteps
from bayesfrac.errors import Caution, InputError, listed, located, unknown
from bayesfrac.io.mesh import temperatures
from bayesfrac.io.mesh.components import STRESS_KEYS
from bayesfrac.io.mesh.fields import order_on
from bayesfrac.io.mesh.from_results import read_solid
from bayesfrac.io.mesh.from_table import read_rows
from bayesfrac.io.mesh.keys import MeshKeys, Reading
from bayesfrac.io.mesh.once import once, reading_once
from bayesfrac.io.mesh.readers import TABLE_SUFFIXES, read_results
from bayesfrac.io.mesh.readers.table import frame_of, read_frame
from bayesfrac.io.mesh.readers.vtk import is_grid, read_grid
from bayesfrac.io.mesh.steps import (
    bends_on_the_way,
    higher_steps,
    of_other_cases,
    unread_steps,
)
from bayesfrac.io.mesh.transient import read_steps
from bayesfrac.io.tables.layout import RowSet

_COLUMN_KEYS = (*STRESS_KEYS, "sxz", "volume", "area", "element")


class AllFields(NamedTuple):
    """With the `cautions` on the steps that none of them takes, and the worst other load case.

    `stresses` has them all on the `mesh`, unless one steady field is all there is. The field of the
    index `transient` has the `steps`.
    """

    readings: list[Reading]
    each: list[Field]
    cautions: list[Caution]
    unread_tension: float
    unread_compression: float
    mesh: StressField
    stresses: Floats | None = None
    transient: int = 0
    steps: SolvedSteps | None = None


@reading_once()
def read_each(
    fields: Mapping[str, MeshKeys], folder: Path, flaws: str, criterion: Criterion
) -> AllFields:
    """Read each field, and look at the steps of each file that none of them takes."""
    every, transient = list(fields.values()), _transient_among(fields)
    readings, each = [], []
    for index, (name, keys) in enumerate(fields.items()):
        every[index] = keys = keys.model_copy(update={"transient": index == transient})
        with located(name and f"fields: {name}"):
            with located("load"):
                kind, load = ("factor", 1.0) if keys.load is None else read_load(keys.load)
            readings.append(reading := _read(keys, folder, flaws, criterion))
        each.append(Field(name, kind, load, reading.temperature_range, reading.is_nonlinear))
    cautions, unread = _unread(every, readings, each)
    base, orders = transient or 0, []
    for field, reading in zip(each, readings, strict=True):
        with located(f"the fields {each[base].name} and {field.name} lie on different meshes"):
            is_base = reading is readings[base]
            orders.append(slice(None) if is_base else order_on(readings[base].field, reading.field))
    found = AllFields(readings, each, cautions, *unread, readings[base].field)
    if not (each[0].name or transient is not None or every[0].temperature_array):
        return found
    stresses = np.empty((6, len(each), len(found.mesh.stress[0])))
    for index, (reading, order) in enumerate(zip(readings, orders, strict=True)):
        stresses[:, index] = np.asarray(reading.field.stress)[:, order]
    found = found._replace(stresses=stresses)
    if transient is not None:
        found = _with_steps(found, every, transient)
    return _heated(found, every, orders)


def _source(keys: MeshKeys) -> Hashable:
    return keys.file or id(keys.data)


def _transient_among(fields: Mapping[str, MeshKeys]) -> int | None:
    """Return its index. A transient under [part] is the field that names no step."""
    for keys in fields.values():
        if keys.temperature_unit and not any(own.temperature_array for own in fields.values()):
            raise InputError("temperature_unit needs a temperature_array")
        if keys.time_unit and not any(own.transient for own in fields.values()):
            raise InputError("time_unit needs transient = true")
    if not (asked := [name for name, keys in fields.items() if keys.transient]):
        return None
    if not (names := [name for name in asked if fields[name].step is None]):
        raise InputError("a transient takes every step, so leave out step")
    if len(names) > 1:
        raise InputError(
            f"only one field can be a transient, but {listed(names)} are; state transient = true "
            "under that field alone"
        )
    return list(fields).index(names[0])


def _unread(
    every: list[MeshKeys], readings: list[Reading], each: list[Field]
) -> tuple[list[Caution], tuple[float, float]]:
    """Look at the other steps of each file, and mark the fields that they show as nonlinear."""
    cautions: list[Caution] = []
    every_unread = []
    for source in dict.fromkeys(map(_source, every)):
        indices = [index for index, keys in enumerate(every) if _source(keys) == source]
        if any(every[index].transient for index in indices):
            continue
        of_source = [readings[index] for index in indices]
        unread = once(("unread", source, *indices), partial(unread_steps, of_source))
        name = "data" if isinstance(source, int) else Path(str(source)).name
        is_stated = each[indices[0]].kind != "factor"
        cautions += higher_steps(name, of_source, unread, is_load_stated=is_stated)
        every_unread += unread
        if bends_on_the_way(of_source[0], unread):
            each[indices[0]] = each[indices[0]]._replace(is_nonlinear=True)
    return cautions, of_other_cases(every_unread)


def _with_steps(found: AllFields, every: list[MeshKeys], index: int) -> AllFields:
    keys, reading, field = every[index], found.readings[index], found.each[index]
    taken = [
        other.step.number
        for own, other in zip(every, found.readings, strict=True)
        if other is not reading and other.step and _source(own) == _source(keys)
    ]
    read = partial(read_steps, reading, keys, len(every), taken)
    with located(field.name and f"fields: {field.name}"), located(str(keys.file or "data")):
        steps = once(("steps", _source(keys)), read)
    if steps.temperature:
        heat = float(np.ptp(steps.temperature.values, axis=1).max())
        found.each[index] = field._replace(temperature_range=max(heat, field.temperature_range))
    return found._replace(transient=index, steps=steps)


def _heated(found: AllFields, every: list[MeshKeys], orders: list[Any]) -> AllFields:
    """Give the mesh the steady temperatures that the study names, from whichever field has them."""
    by_field: dict[str, Scalars] = {}
    lacking = []
    for keys, reading, field, order in zip(every, found.readings, found.each, orders, strict=True):
        try:
            with located(field.name and f"fields: {field.name}"), located(str(keys.file or "data")):
                own = reading.temperature() if reading.temperature and not keys.transient else None
        except temperatures.NoSuchArrayError as error:
            lacking.append(error)
            continue
        if own is not None:
            by_field[field.name] = own._replace(values=own.values[:, order])
    if found.steps and found.steps.temperature:
        temperatures.check_even_beside(found.each[found.transient].name, by_field)
        return found
    if not by_field or found.stresses is None:
        for fault in lacking:
            raise fault
        return found
    temperature = temperatures.of_the_part(by_field)
    if found.steps:
        temperatures.checked(temperature, found.mesh, found.steps.stress)
    temperature = temperatures.checked(temperature, found.mesh, found.stresses)
    for index, field in enumerate(found.each):
        if field.name in by_field:
            heat = temperatures.widest_range(by_field[field.name].values)
            found.each[index] = field._replace(temperature_range=max(heat, field.temperature_range))
    steps = found.steps and replace(found.steps, temperature=temperature)
    return found._replace(mesh=found.mesh.heated(temperature), steps=steps)


def _read(keys: MeshKeys, folder: Path, flaws: str, criterion: Criterion) -> Reading:
    if (keys.file is None) == (keys.data is None) or keys.file == "":
        raise InputError(
            "a mesh needs one result: a file, or from Python a table or a grid as data"
        )
    for key in keys.columns.keys() - set(_COLUMN_KEYS):
        with located("columns"):
            raise unknown("key", key, _COLUMN_KEYS)
    with located("skip_rows"):
        skipped = RowSet.read(keys.skip_rows)
    with located(str(keys.file or "data")):
        if keys.file is None and not is_grid(keys.data):
            return read_rows(frame_of(keys.data, skipped), keys, flaws, criterion)
        path = folder / (keys.file or "")
        if keys.file and path.suffix.lower() in TABLE_SUFFIXES:
            read = partial(read_frame, path, skipped, keys.decimal)
            frame = once((path, repr(keys.skip_rows), keys.decimal), read)
            return read_rows(frame, keys, flaws, criterion)
        for key in (key for key in ("skip_rows", "decimal", "size_of") if getattr(keys, key)):
            raise InputError(f"{key} is for a table, and this is a mesh")
        step = "last" if keys.transient else keys.step
        results = read_results(path, step) if keys.file else read_grid(keys.data, step)
        return read_solid(results, keys, flaws, criterion)
