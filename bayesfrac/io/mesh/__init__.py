"""Finite-element results in, bodies out."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from bayesfrac.bodies import MESH
from bayesfrac.bodies.body import Body, Load, Solution, read_load
from bayesfrac.bodies.criteria import Criterion
from bayesfrac.bodies.mesh.field import NoTensionError, StressField, high_compression, reduce_field
from bayesfrac.bodies.mesh.tensors import principal_stresses
from bayesfrac.bodies.spectrum import SIZE_UNITS, Spectrum
from bayesfrac.bodies.superposition.fields import Field, Fields
from bayesfrac.bodies.wording import with_unit
from bayesfrac.errors import Caution, InputError, counted, listed, located, unknown
from bayesfrac.io.mesh.components import STRESS_KEYS
from bayesfrac.io.mesh.fields import stress_on
from bayesfrac.io.mesh.from_results import read_solid
from bayesfrac.io.mesh.from_table import read_rows
from bayesfrac.io.mesh.keys import MeshKeys, Reading
from bayesfrac.io.mesh.readers import TABLE_SUFFIXES, read_results
from bayesfrac.io.mesh.readers.table import frame_of, read_frame
from bayesfrac.io.mesh.readers.vtk import is_grid, read_grid
from bayesfrac.io.tables.layout import RowSet
from bayesfrac.units import HIGHEST_STRESS, check_stress, figure

_COLUMN_KEYS = (*STRESS_KEYS, "sxz", "volume", "area", "element")


def mesh_body(
    keys: MeshKeys, fields: Mapping[str, MeshKeys], folder: Path, flaws: str, criterion: Criterion
) -> Body:
    """`fields` has all the keys of each one, where the part names any."""
    if flaws == "length":
        raise InputError('a mesh needs flaws = "volume" or "surface"')
    if keys.symmetry_planes and "copies" not in keys.model_fields_set:
        raise InputError("symmetry_planes needs copies: how many of the model make one part")
    if fields and keys.load is not None:
        raise InputError("load belongs to each of the fields")
    readings, each = [], []
    for name, own in (fields or {"": keys}).items():
        with located(name and f"fields: {name}"):
            with located("load"):
                kind, load = ("factor", 1.0) if own.load is None else read_load(own.load)
            readings.append(_read(own, folder, flaws, criterion))
            each.append(Field(name, kind, load, readings[-1].temperature_range))
    files = [Path(own.file or "data").name for own in fields.values() or [keys]]
    with located("" if fields else str(keys.file or "data")):
        body = _of_first(files[0], readings[0], each, keys.copies)
    if not fields:
        return body
    stresses = np.empty((6, len(each), len(readings[0].field.stress[0])))
    for index, reading in enumerate(readings):
        with located(f"the fields {each[0].name} and {each[index].name} lie on different meshes"):
            stresses[:, index] = stress_on(readings[0].field, reading.field)
    if body.load is None:
        body = replace(body, description=_described(body, files, readings, each, keys.copies))
    mesh = readings[0].field.with_stress(stresses[:, 0])
    words = f"{body.words}, with the stresses of {listed(fields)}"
    return replace(
        body, words=words, source=mesh, fields=Fields(tuple(each), mesh, stresses, keys.copies)
    )


def _of_first(name: str, reading: Reading, each: list[Field], copies: int) -> Body:
    """Of several fields, or one without tension, the spectrum must wait for the loads."""
    field, (first, *others) = reading.field, each
    cautions, criterion = (*reading.cautions, *_cautions(name, reading)), field.criterion
    try:
        found = None if others else reduce_field(field)
    except NoTensionError:
        if not first.name:
            raise
        found = None
    if found is None:
        size = copies * float(field.sizes.sum())
        spectrum = replace(Spectrum.uniform(size), uniaxial=criterion.uniaxial(field.flaws))
        words = _in_words(name, field, size, copies)
        body = Body(MESH, "", words, spectrum, size, criterion=criterion.name, cautions=cautions)
        return replace(body, source=field, name=name)
    if found.peak > HIGHEST_STRESS:  # a unit load may give any small stress
        check_stress(found.peak)
    size = copies * found.size
    terms = [f"mesh {name}", *reading.words, *_extent(size, copies, field.flaws)]
    peak = f"peak {figure(found.peak, 6)} MPa"
    if found.nodal_peak and found.nodal_peak < (1 - 1e-5) * found.peak:
        peak += f" ({figure(found.nodal_peak, 6)} MPa at the nodes)"
    return Body(
        shape=MESH,
        description=", ".join([*terms, peak, f"criterion {criterion}"]),
        words=f"{_in_words(name, field, size, copies)}, {peak}",
        name=name,
        spectrum=found.spectrum.times(copies),
        load=Load(first.kind, found.peak / first.load),
        criterion=criterion.name,
        cautions=(*cautions, *high_compression(name, found.compression, found.peak)),
        crowding=found.crowding,
        total_size=size,
        mesh=Solution(found.peak, reading.temperature_range, found.allowances, found.nodal_peak),
        source=field,
    )


def _in_words(name: str, field: StressField, size: float, copies: int) -> str:
    """Without the arrays and steps that were read, which the description has."""
    terms = [f"finite-element result {name}", counted(len(field.labels), "element")]
    terms += [f"{copies} copies"] if copies > 1 else []
    return ", ".join([*terms, f"{with_unit(figure(size, 3), SIZE_UNITS[field.flaws])} in all"])


def _extent(size: float, copies: int, flaws: str) -> list[str]:
    return [f"{copies} copies"] * (copies > 1) + [f"{figure(size, 6)} {SIZE_UNITS[flaws]} in all"]


def _described(
    body: Body, files: list[str], readings: list[Reading], each: list[Field], copies: int
) -> str:
    """What all fields share, and then what is each one's own."""
    lists = [[file, *reading.words] for file, reading in zip(files, readings, strict=True)]
    shared = [word for word in readings[0].words if all(word in own for own in lists)]
    mesh, described = readings[0].field, []
    for field, words, reading in zip(each, lists, readings, strict=True):
        principal = principal_stresses(np.asarray(reading.field.stress))
        own = [word for word in words if word not in (files[0], *shared)]
        ends = np.array([principal.min(), principal.max()])
        ends[np.abs(ends) < 1e-7 * np.abs(ends).max()] = 0
        own.append(f"from {figure(ends[0])} to {figure(ends[1])} MPa")
        described.append(f"{field.name} ({'; '.join(own)})")
    words = [f"mesh {files[0]}", *shared, *_extent(body.total_size, copies, mesh.flaws)]
    return ", ".join([*words, f"fields {listed(described)}", f"criterion {mesh.criterion}"])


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


def _cautions(name: str, reading: Reading) -> Iterator[Caution]:
    if reading.is_one_stress_each:
        yield Caution(
            "element-stresses",
            f"{name}: one stress for each element misses the peak and understates the risk where "
            "stress varies. In bending at m = 10, eight layers give 75 % of it, and four 31 %. "
            "Prefer nodal stresses, or show that a finer mesh changes nothing.",
        )
