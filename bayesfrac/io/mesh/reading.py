"""The result of each field of a part, from whatever file or data holds it."""

from collections.abc import Hashable, Mapping
from pathlib import Path
from typing import NamedTuple

from bayesfrac.bodies.body import read_load
from bayesfrac.bodies.criteria import Criterion
from bayesfrac.bodies.superposition.fields import Field
from bayesfrac.errors import Caution, InputError, located, unknown
from bayesfrac.io.mesh.components import STRESS_KEYS
from bayesfrac.io.mesh.from_results import read_solid
from bayesfrac.io.mesh.from_table import read_rows
from bayesfrac.io.mesh.keys import MeshKeys, Reading
from bayesfrac.io.mesh.readers import TABLE_SUFFIXES, read_results
from bayesfrac.io.mesh.readers.table import frame_of, read_frame
from bayesfrac.io.mesh.readers.vtk import is_grid, read_grid
from bayesfrac.io.mesh.steps import (
    bends_on_the_way,
    higher_steps,
    of_other_cases,
    unread_steps,
)
from bayesfrac.io.tables.layout import RowSet

_COLUMN_KEYS = (*STRESS_KEYS, "sxz", "volume", "area", "element")


class AllFields(NamedTuple):
    """With the `cautions` on the steps that none of them takes, and the worst other load case."""

    readings: list[Reading]
    each: list[Field]
    cautions: list[Caution]
    unread_tension: float
    unread_compression: float


def read_each(
    fields: Mapping[str, MeshKeys], folder: Path, flaws: str, criterion: Criterion
) -> AllFields:
    """Read each field, and look at the steps of each file that none of them takes."""
    readings, each, every_unread = [], [], []
    cautions: list[Caution] = []
    by_source: dict[Hashable, list[int]] = {}
    for index, (name, keys) in enumerate(fields.items()):
        with located(name and f"fields: {name}"):
            with located("load"):
                kind, load = ("factor", 1.0) if keys.load is None else read_load(keys.load)
            readings.append(reading := _read(keys, folder, flaws, criterion))
        each.append(Field(name, kind, load, reading.temperature_range, reading.is_nonlinear))
        by_source.setdefault(keys.file or id(keys.data), []).append(index)
    for source, indices in by_source.items():
        unread = unread_steps(of_source := [readings[index] for index in indices])
        name = "data" if isinstance(source, int) else Path(str(source)).name
        is_stated = each[indices[0]].kind != "factor"
        cautions += higher_steps(name, of_source, unread, is_load_stated=is_stated)
        every_unread += unread
        if bends_on_the_way(of_source[0], unread):
            each[indices[0]] = each[indices[0]]._replace(is_nonlinear=True)
    return AllFields(readings, each, cautions, *of_other_cases(every_unread))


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
            return read_rows(read_frame(path, skipped, keys.decimal), keys, flaws, criterion)
        for key in (key for key in ("skip_rows", "decimal", "size_of") if getattr(keys, key)):
            raise InputError(f"{key} is for a table, and this is a mesh")
        results = read_results(path, keys.step) if keys.file else read_grid(keys.data, keys.step)
        return read_solid(results, keys, flaws, criterion)
