"""Finite-element results in, bodies out."""

from collections.abc import Iterator
from pathlib import Path

from bayesfrac.bodies import MESH
from bayesfrac.bodies.body import Body, Load, Solution, read_load
from bayesfrac.bodies.criteria import Criterion
from bayesfrac.bodies.mesh.field import Reduction, reduce_field
from bayesfrac.bodies.spectrum import SIZE_UNITS
from bayesfrac.errors import Caution, InputError, located, unknown
from bayesfrac.io.mesh.components import STRESS_KEYS
from bayesfrac.io.mesh.from_results import read_solid
from bayesfrac.io.mesh.from_table import read_rows
from bayesfrac.io.mesh.keys import MeshKeys, Reading
from bayesfrac.io.mesh.readers import TABLE_SUFFIXES, read_results
from bayesfrac.io.mesh.readers.table import frame_of, read_frame
from bayesfrac.units import HIGHEST_STRESS, check_stress, figure

_COLUMN_KEYS = (*STRESS_KEYS, "sxz", "volume", "area", "element")
# Griffith's ratio of compressive to tensile strength.
_MUCH_COMPRESSION = 8.0


def mesh_body(keys: MeshKeys, folder: Path, flaws: str, criterion: Criterion) -> Body:
    if flaws == "length":
        raise InputError('a mesh needs flaws = "volume" or "surface"')
    if (keys.file is None) == (keys.data is None):
        raise InputError("a mesh needs one result: a file, or from Python a table as data")
    for key in keys.columns.keys() - set(_COLUMN_KEYS):
        with located("columns"):
            raise unknown("key", key, _COLUMN_KEYS)
    if keys.symmetry_planes and "copies" not in keys.model_fields_set:
        raise InputError("symmetry_planes needs copies: how many of the model make one part")
    with located("load"):
        kind, load = ("factor", 1.0) if keys.load is None else read_load(keys.load)

    with located(str(keys.file or "data")):
        reading = _read(keys, folder, flaws, criterion)
        found = reduce_field(reading.field)
        if found.peak > HIGHEST_STRESS:  # a unit load may give any small stress
            check_stress(found.peak)

    size, name = keys.copies * found.size, Path(keys.file or "data").name
    words = [f"mesh {name}", *reading.words]
    words += [f"{keys.copies} copies"] if keys.copies > 1 else []
    words += [f"{figure(size, 6)} {SIZE_UNITS[flaws]} in all", f"peak {figure(found.peak, 6)} MPa"]
    return Body(
        shape=MESH,
        description=", ".join([*words, f"criterion {criterion}"]),
        spectrum=found.spectrum.times(keys.copies),
        load=Load(kind, found.peak / load),
        criterion=criterion.name,
        cautions=(*reading.cautions, *_cautions(name, reading, found)),
        crowding=found.crowding,
        total_size=size,
        mesh=Solution(found.peak, reading.temperature_range, found.allowances),
        source=reading.field,
    )


def _read(keys: MeshKeys, folder: Path, flaws: str, criterion: Criterion) -> Reading:
    if keys.file is None:
        return read_rows(frame_of(keys.data), keys, flaws, criterion)
    path = folder / keys.file
    if path.suffix.lower() in TABLE_SUFFIXES:
        return read_rows(read_frame(path), keys, flaws, criterion)
    return read_solid(read_results(path, keys.step), keys, flaws, criterion)


def _cautions(name: str, reading: Reading, found: Reduction) -> Iterator[Caution]:
    if reading.is_one_stress_each:
        yield Caution(
            "element-stresses",
            f"{name}: one stress for each element misses the peak and understates the risk where "
            "stress varies. In bending at m = 10, eight layers give 75 % of it, and four 31 %. "
            "Prefer nodal stresses, or show that a finer mesh changes nothing.",
        )
    if found.compression > _MUCH_COMPRESSION * found.peak:
        yield Caution(
            "high-compression",
            f"{name}: compression reaches {figure(found.compression / found.peak, 2)} times the "
            "peak tension. Compressive failure is outside these models; check it by other means.",
        )
