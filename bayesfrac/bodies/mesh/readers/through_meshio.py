"""VTU and the other formats of meshio, with guards where it would pass over part of a file."""

import io
import mmap
import re
import warnings
from collections.abc import Mapping
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from typing import Any

import numpy as np

from bayesfrac.bodies.mesh.components import VTK_ORDER
from bayesfrac.bodies.mesh.field import Block
from bayesfrac.bodies.mesh.readers.results import Results, choose_step
from bayesfrac.bodies.spectrum import Floats
from bayesfrac.errors import InputError

_XDMF_ORDER = ("xx", "xy", "xz", "yy", "yz", "zz")
_ORDERS = {".vtu": VTK_ORDER, ".vtk": VTK_ORDER, ".xdmf": _XDMF_ORDER, ".xmf": _XDMF_ORDER}
# meshio keeps only one of each of these, and does not say so.
_PARTS = {
    ".vtu": rb"<Piece\b",
    ".dat": rb"(?im)^\s*ZONE\b",
    ".tec": rb"(?im)^\s*ZONE\b",
}


def load_meshio() -> Any:
    try:
        import meshio
    except ImportError:
        raise InputError("this needs meshio; install it with: pip install meshio") from None
    # meshio 5.3 knows the quadratic wedge everywhere but in this table.
    meshio._mesh.topological_dimension.setdefault("wedge15", 3)
    return meshio


def read_through_meshio(path: Path, step: Any) -> Results:
    meshio, suffix = load_meshio(), path.suffix.lower()
    if suffix in _PARTS and len(occurrences(path, _PARTS[suffix])) > 1:
        raise InputError("has several pieces or zones; merge them into one, as ParaView can")
    if suffix == ".msh":
        names = occurrences(path, rb'\$(?:Node|Element)Data\s+\d+\s+("[^"]*")')
        if len(names) > len(set(names)):
            raise InputError("has several steps, which cannot be told apart; export only one")

    said = io.StringIO()
    try:
        with redirect_stdout(said), redirect_stderr(said), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            mesh, words = _read(meshio, path, step)
    except SystemExit:  # meshio's way to refuse a file
        raise ValueError(" ".join(said.getvalue().split())) from None
    if "Warning" in (message := " ".join(said.getvalue().split())):
        raise InputError(
            f"part of the file is unsupported or damaged, and would be lost ({message})"
        )

    cell_data = {
        name: np.concatenate(blocks)
        for name, blocks in mesh.cell_data.items()
        if len({np.shape(block)[1:] for block in blocks}) == 1
    }
    if np.any(cell_data.get("vtkGhostType", 0)):
        raise InputError("has ghost cells, which would count twice; remove them")
    named = _component_names(path) if suffix == ".vtu" else {}
    return Results(
        np.asarray(mesh.points, dtype=float),
        [Block(cells.type, np.asarray(cells.data, dtype=np.int64)) for cells in mesh.cells],
        _by_component(mesh.point_data, named),
        _by_component(cell_data, named),
        words,
        usual_order=_ORDERS.get(suffix),
        either_handed=suffix == ".med",  # MED numbers its solids the other way round
    )


def _read(meshio: Any, path: Path, step: Any) -> tuple[Any, str | None]:
    if _ORDERS.get(path.suffix.lower()) != _XDMF_ORDER or not occurrences(path, rb'"Temporal"'):
        return meshio.read(path), choose_step(["its only step"], step)[1]
    with meshio.xdmf.TimeSeriesReader(path) as series:
        points, cells = series.read_points_cells()
        times = [grid.find("Time").get("Value") for grid in series.collection]
        chosen, words = choose_step([f"time {time}" for time in times], step)
        _, point_data, cell_data = series.read_data(chosen)
    return meshio.Mesh(points, cells, point_data, cell_data), words


def occurrences(path: Path, pattern: bytes) -> list[bytes]:
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
        return re.findall(pattern, content)


def _component_names(path: Path) -> dict[str, dict[int, str]]:
    """A VTU file may name its components, which meshio does not pass on."""
    names = {}
    for tag in occurrences(path, rb"<DataArray[^>]*ComponentName[^>]*>"):
        attributes = dict(re.findall(r"""(\w+)\s*=\s*["']([^"']*)""", tag.decode()))
        names[attributes.get("Name", "")] = {
            int(key.removeprefix("ComponentName")): value
            for key, value in attributes.items()
            if key.startswith("ComponentName")
        }
    return names


def _by_component(
    arrays: Mapping[str, Any], named: Mapping[str, Mapping[int, str]]
) -> dict[str, Floats]:
    columns = {}
    for name, values in arrays.items():
        table = np.reshape(values, (len(values), -1)).T
        for index, column in enumerate(table):
            # A component may repeat the array's name, as S11 does in S.
            label = re.sub(
                r"(?i)^[a-z]*?(?=([xyz]{2}|\d\d)$)", "", named.get(name, {}).get(index, "")
            )
            label = label * 2 if label.lower() in ("x", "y", "z") and len(table) > 3 else label
            columns[f"{name}:{label or index}" if len(table) > 1 else name] = column
    return columns
