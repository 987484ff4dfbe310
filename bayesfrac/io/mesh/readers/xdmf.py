"""XDMF with its numbers in the text or in HDF5. meshio sees only a file's last time series."""

from collections.abc import Iterator
from itertools import groupby
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, parse

import h5py
import numpy as np

from bayesfrac.bodies.mesh.field import Block, Integers
from bayesfrac.errors import InputError
from bayesfrac.io.mesh.readers.results import (
    ResultFile,
    Results,
    by_component,
    groups_in,
)
from bayesfrac.io.mesh.readers.vtk import CELLS
from bayesfrac.io.tables.names import plain

_TENSOR6 = ("xx", "xy", "xz", "yy", "yz", "zz")
# Each kind's number in a mixed topology, and the names of a uniform one.
_KINDS = {
    "vertex": (1, "polyvertex"),
    "line": (2, "polyline"),
    "line3": (34, "edge3"),
    "triangle": (4, "triangle"),
    "triangle6": (36, "triangle6 tri6"),
    "quad": (5, "quadrilateral"),
    "quad8": (37, "quadrilateral8 quad8"),
    "quad9": (35, "quadrilateral9 quad9"),
    "tetra": (6, "tetrahedron"),
    "tetra10": (38, "tetrahedron10 tet10"),
    "pyramid": (7, "pyramid"),
    "pyramid13": (39, "pyramid13"),
    "wedge": (8, "wedge"),
    "wedge15": (40, "wedge15"),
    "wedge18": (41, "wedge18"),
    "hexahedron": (9, "hexahedron"),
    "hexahedron20": (48, "hexahedron20 hex20"),
    "hexahedron27": (50, "hexahedron27 hex27"),
}
_NODES = dict(CELLS.values())
_BY_MESHIO = ("Grid", "TimeSeries_meshio")


def read_xdmf(path: Path) -> ResultFile:
    every = list(parse(path).iter("Grid"))
    if any(
        grid.get("CollectionType") == "Spatial" or grid.get("GridType") == "Tree" for grid in every
    ):
        raise InputError(
            "has several grids side by side; save them as one .vtu file, as ParaView can"
        )
    grids = [grid for grid in every if grid.find("Attribute") is not None]
    if not grids:
        raise InputError("holds a mesh but no results")
    times = list(dict.fromkeys(_time(grid) for grid in grids if _time(grid)))

    def read(index: int) -> Results:
        own = [grid for grid in grids if _time(grid) in ("", *times[index : index + 1])]
        return _read_step(path, every, own)

    return ResultFile(read, list(map(float, times)), [f"time {time}" for time in times])


def _read_step(path: Path, every: list[Element], grids: list[Element]) -> Results:
    # A grid without a mesh of its own includes the first one's.
    first = next(grid for grid in every if grid.find("Topology") is not None)
    widest = max(grids, key=lambda grid: max(map(_width, grid.findall("Attribute"))))
    mesh = widest if widest.find("Topology") is not None else first
    points, cells = _numbers(path, mesh.find("Geometry")), _numbers(path, mesh.find("Topology"))
    blocks = list(_blocks(mesh.findall("Topology")[0], cells.astype(np.int64)))
    axes = mesh.findall("Geometry")[0]
    points = points.reshape(-1, len(axes.get("GeometryType") or axes.get("Type") or "XYZ"))

    # meshio calls any six components Tensor6, and leaves them in the order in which they came.
    is_ordered = not any(grid.get("Name") in _BY_MESHIO for grid in every)
    arrays: dict[str, dict[str, Any]] = {"Node": {}, "Cell": {}}
    repeated: set[str] = set()
    counts = {"Node": len(points), "Cell": sum(len(block.nodes) for block in blocks)}
    for attribute in (own for grid in grids for own in grid.findall("Attribute")):
        if attribute.get("ItemType") == "FiniteElementFunction":
            raise InputError(
                "holds a checkpoint's coefficients; write the stress at nodes or cells"
            )
        centre, values = attribute.get("Center", "Node"), _numbers(path, attribute)
        is_tensor = is_ordered and "Tensor6" in (
            attribute.get("AttributeType"),
            attribute.get("Type"),
        )
        if len(values) == counts.get(centre) or (centre in counts and len(grids) == 1):
            own = by_component(attribute.get("Name", ""), values, _TENSOR6 * is_tensor)
            if _width(attribute) > 3 and own.keys() & arrays[centre].keys():
                raise InputError(f"several grids have '{attribute.get('Name')}'; write only one")
            repeated |= own.keys() & arrays[centre].keys()
            arrays[centre] |= own
    groups = groups_in(arrays["Cell"])
    return Results(
        points.astype(float),
        blocks,
        arrays["Node"],
        arrays["Cell"],
        groups=groups,
        repeated=repeated,
    )


def _time(grid: Element) -> str:
    return next((own.get("Value", "") for own in grid.findall("Time")), "")


def _width(attribute: Element) -> int:
    sizes = attribute.findall("DataItem")[0].get("Dimensions", "").split()
    return int(np.prod(list(map(int, sizes[1:]))))


def _numbers(path: Path, owner: Element | None) -> Any:
    items = [] if owner is None else owner.findall("DataItem")
    form = items[0].get("Format", "XML") if len(items) == 1 else ""
    if (
        form not in ("XML", "HDF")
        or items[0].get("ItemType", "Uniform") != "Uniform"
        or items[0].get("Reference")
    ):
        raise InputError(
            "keeps its numbers in a form that is not read; save it as .vtu, as ParaView can"
        )
    text, shape = (
        (items[0].text or "").strip(),
        list(map(int, items[0].get("Dimensions", "-1").split())),
    )
    if form == "XML":
        return np.array(text.split(), dtype=float).reshape(shape)
    text, _, slab = text.partition("|")
    name, _, place = text.rpartition(":")
    if not (path.parent / name).is_file():
        raise InputError(f"keeps its numbers in {name}, which is not beside it")
    with h5py.File(path.parent / name, "r") as file:
        return file[place][_hyperslab(slab)].reshape(shape)


def _hyperslab(words: str) -> tuple[slice, ...]:
    """From "start:stride:count:size", each with a number for every axis, as OpenGeoSys writes."""
    parts = (map(int, part.split()) for part in words.split(":")[:3])
    axes = zip(*parts, strict=True) if words else ()
    return tuple(slice(start, start + stride * count, stride) for start, stride, count in axes)


def _blocks(topology: Element, cells: Integers) -> Iterator[Block]:
    name = plain(topology.get("TopologyType") or topology.get("Type") or "")
    if name != "mixed":
        kind = next((kind for kind, (_, names) in _KINDS.items() if name in names.split()), name)
        yield Block(kind, cells.reshape(-1, _NODES.get(kind) or cells.shape[-1]))
        return
    kinds, numbers, at, runs = (
        {code: kind for kind, (code, _) in _KINDS.items()},
        cells.ravel().tolist(),
        0,
        [],
    )
    while at < len(numbers):
        if (kind := kinds.get(numbers[at], "")) == "":
            raise InputError(f"has unsupported elements, of XDMF's type {numbers[at]}")
        at += 1 + (kind in ("vertex", "line"))  # these state their count of nodes
        runs.append((kind, numbers[at : at + _NODES[kind]]))
        at += _NODES[kind]
    for kind, run in groupby(runs, lambda own: own[0]):
        yield Block(kind, np.array([nodes for _, nodes in run]))
