"""VTK's formats and grids, read by VTK itself through PyVista."""

import hashlib
import warnings
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import parse

import numpy as np

from bayesfrac.bodies.mesh.field import Block, Integers
from bayesfrac.errors import InputError, own_warning_filters
from bayesfrac.io.mesh.readers.results import (
    VTK_ORDER,
    ResultFile,
    Results,
    by_component,
    groups_in,
    library,
)

SUFFIXES = (".vtu", ".vtk", ".pvtu", ".pvd", ".vtm", ".vtkhdf", ".vts", ".vtr", ".vti", ".vtp")

# By VTK's number: the kind and its count of nodes. meshio has the same names.
CELLS = {
    1: ("vertex", 1),
    3: ("line", 2),
    21: ("line3", 3),
    5: ("triangle", 3),
    22: ("triangle6", 6),
    9: ("quad", 4),
    23: ("quad8", 8),
    28: ("quad9", 9),
    10: ("tetra", 4),
    24: ("tetra10", 10),
    13: ("wedge", 6),
    26: ("wedge15", 15),
    32: ("wedge18", 18),
    14: ("pyramid", 5),
    27: ("pyramid13", 13),
    12: ("hexahedron", 8),
    25: ("hexahedron20", 20),
    29: ("hexahedron27", 27),
}
# Lagrange cells of the first and second order, and pixels and voxels, are ordinary ones.
_LAGRANGE = {68: (3, 21), 69: (5, 22), 70: (9, 28), 71: (10, 24), 72: (12, 29), 73: (13, 32)}
_ON_A_LATTICE = {8: (9, [0, 1, 3, 2]), 11: (12, [0, 1, 3, 2, 4, 5, 7, 6])}
_DUPLICATE = 1  # the bit of a ghost cell that another piece owns
_BLOCK = "block"


def is_grid(data: Any) -> bool:
    """Told without loading PyVista."""
    return any(kind.__module__.startswith(("pyvista.", "vtkmodules.")) for kind in type(data).mro())


def read_vtk(path: Path) -> ResultFile:
    with _strictly() as pyvista:
        reader = pyvista.get_reader(path)
        times = list(getattr(reader, "time_values", [])) or [0.0]
    listed = times
    if path.suffix.lower() == ".pvd":  # PyVista sorts them, which hides that they run backwards
        listed = [float(own.get("timestep", 0)) for own in parse(path).iter("DataSet")]
        if len(set(Counter(listed).values())) == 1:  # each step may come in several pieces
            listed = list(dict.fromkeys(listed))

    def read(index: int) -> Results:
        with _strictly():
            if len(times) > 1:
                reader.set_active_time_point(index)
            grid = reader.read()
        return _of_file(path, grid)

    return ResultFile(read, listed, [f"time {time:g}" for time in times])


@contextmanager
def _strictly() -> Iterator[Any]:
    """Yield PyVista, and raise what VTK would only print."""
    pyvista = library("pyvista", "mesh")
    with (
        pyvista.vtk_verbosity("off"),
        pyvista.VtkErrorCatcher(send_to_logging=False) as caught,
        own_warning_filters(),
    ):
        warnings.simplefilter("ignore")
        yield pyvista
    for event in caught.events:
        raise ValueError(event.alert)


def _of_file(path: Path, grid: Any) -> Results:
    with path.open("rb") as file:
        head = file.read(300)
    results = _of_grid(grid, is_in_pieces=path.suffix.lower() != ".vtk" and _has_pieces(path))
    if b"by meshio" in head:
        # It writes six components as they come, and SfePy gives them in another order than VTK's.
        doubtful = results.elemental if path.suffix.lower() == ".vtk" else {}
        results.orders = {
            name: order
            for name, order in results.orders.items()
            if f"{name}:0" not in doubtful and not name.startswith("cauchy_stress")
        }
    return results


def _has_pieces(path: Path) -> bool:
    if path.suffix.lower() != ".vtu":
        return True
    with path.open("rb") as file:
        return sum(line.count(b"<Piece ") for line in file) > 1


def read_grid(grid: Any, step: Any) -> Results:
    wrap = library("pyvista", "mesh").wrap
    return ResultFile(lambda _: _of_grid(wrap(grid), is_in_pieces=False)).step(step)


def digest_of(grid: Any) -> str:
    results = read_grid(grid, None)
    arrays = [results.points, *(block.nodes for block in results.blocks)]
    arrays += [*results.nodal.values(), *results.elemental.values()]
    return hashlib.sha256(
        b"".join(np.ascontiguousarray(own).tobytes() for own in arrays)
    ).hexdigest()


def _leaves(grid: Any, name: str = "") -> Iterator[tuple[str, Any]]:
    if not hasattr(grid, "n_blocks"):
        yield name, grid
        return
    for own, block in zip(grid.keys(), grid, strict=True):
        if block is not None:
            yield from _leaves(block, own or name)


def _of_grid(whole: Any, *, is_in_pieces: bool) -> Results:
    leaves = [(name, grid) for name, grid in _leaves(whole) if grid.n_cells]
    if not leaves:
        raise InputError("has no elements, or is cut short")
    blocks, starts, cells = [], np.cumsum([0, *(grid.n_points for _, grid in leaves)]), []
    nodal, elemental = [], []
    orders: dict[str, Any] = {}
    for (name, grid), start in zip(leaves, starts, strict=False):
        grid = grid.cast_to_unstructured_grid() if not hasattr(grid, "celltypes") else grid
        is_own = np.asarray(grid.cell_data.get("vtkGhostType", np.zeros(grid.n_cells, "u1")))
        own = list(_blocks(grid, np.flatnonzero(is_own.astype(int) & _DUPLICATE == 0)))
        blocks += [Block(kind, nodes + start) for kind, nodes, _ in own]
        cells.append(np.concatenate([np.empty(0, int), *(index for _, _, index in own)]))
        nodal.append(_arrays(grid.point_data, grid.GetPointData(), slice(None), orders))
        elemental.append(_arrays(grid.cell_data, grid.GetCellData(), cells[-1], orders))
        if len(leaves) > 1:
            elemental[-1].setdefault(_BLOCK, np.full(len(cells[-1]), name))
    firsts = np.cumsum([0, *(grid.n_cells for _, grid in leaves)])
    found = _joined(elemental, list(map(len, cells)))
    return Results(
        np.vstack([np.asarray(grid.points, dtype=float) for _, grid in leaves]),
        blocks,
        _numbers(_joined(nodal, list(np.diff(starts)))),
        _numbers(found),
        element_labels=np.concatenate([own + at for own, at in zip(cells, firsts, strict=False)]),
        orders=orders,
        groups=groups_in(found),
        is_in_pieces=is_in_pieces or len(leaves) > 1,
    )


def _blocks(grid: Any, chosen: Integers) -> Iterator[tuple[str, Integers, Integers]]:
    """Each kind of cell, with its nodes and its places in the grid."""
    offsets = np.asarray(grid.cell_offsets if hasattr(grid, "cell_offsets") else grid.offset)
    keys = np.asarray(grid.celltypes, dtype=np.int64)[chosen] * 2**32 + np.diff(offsets)[chosen]
    for key in keys[np.sort(np.unique(keys, return_index=True)[1])].tolist():
        (code, count), index = divmod(key, 2**32), chosen[keys == key]
        nodes = np.asarray(grid.cell_connectivity)[offsets[index, None] + np.arange(count)]
        if code in _LAGRANGE:
            if not (codes := [own for own in _LAGRANGE[code] if CELLS[own][1] == count]):
                raise InputError(
                    f"has Lagrange cells with {count} nodes, and only the first and second order "
                    "are read; interpolate the stress to one of those before writing it"
                )
            code = codes[0]
        elif code in _ON_A_LATTICE:
            code, nodes = _ON_A_LATTICE[code][0], nodes[:, _ON_A_LATTICE[code][1]]
        kind, needed = CELLS.get(code) or (
            library("pyvista", "mesh").CellType(code).name.lower(),
            count,
        )
        if count < needed:
            raise InputError(f"element {index[0]} should have {needed} nodes, but has {count}")
        # PyVista's linear copy keeps the further nodes in the list, and VTK passes over them.
        yield kind, nodes[:, :needed].astype(np.int64), index


def _arrays(data: Any, attributes: Any, rows: Any, orders: dict[str, Any]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for name in data.keys():  # noqa: SIM118
        array = attributes.GetAbstractArray(name)
        labels = [array.GetComponentName(at) for at in range(array.GetNumberOfComponents())]
        if len(values := np.asarray(data[name])) and len(values := values[rows]):
            found |= by_component(name, values, labels)
        if len(labels) == 6:
            orders[name] = VTK_ORDER
    return found


def _joined(parts: list[dict[str, Any]], counts: list[int]) -> dict[str, Any]:
    """A piece that lacks an array has NaN there."""
    names = dict.fromkeys(name for part in parts for name in part)
    if len(parts) == 1:
        return parts[0]
    return {
        name: np.concatenate(
            [
                part.get(name, np.full(count, np.nan))
                for part, count in zip(parts, counts, strict=True)
            ]
        )
        for name in names
    }


def _numbers(arrays: dict[str, Any]) -> dict[str, Any]:
    if any(np.iscomplexobj(values) for values in arrays.values()):
        raise InputError(
            "holds complex numbers, as of a mode or a harmonic load, which have no peak"
        )
    return {name: values for name, values in arrays.items() if values.dtype.kind in "fiu"}
