"""VTU and the other formats of meshio, with guards where it would pass over part of a file."""

import io
import mmap
import re
import tempfile
import warnings
from collections.abc import Mapping
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from typing import Any

import numpy as np

from bayesfrac.bodies.mesh.field import Block
from bayesfrac.bodies.spectrum import Floats
from bayesfrac.errors import InputError, own_warning_filters
from bayesfrac.io.mesh.components import VTK_ORDER
from bayesfrac.io.mesh.readers import gmsh
from bayesfrac.io.mesh.readers.results import Results, choose_step

_XDMF_ORDER = ("xx", "xy", "xz", "yy", "yz", "zz")
_XDMF = (".xdmf", ".xmf")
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
    meshio._mesh.topological_dimension.setdefault("wedge15", 3)  # noqa: SLF001
    return meshio


def read_through_meshio(path: Path, step: Any) -> Results:
    meshio, suffix = load_meshio(), path.suffix.lower()
    if suffix in _PARTS and len(occurrences(path, _PARTS[suffix])) > 1:
        raise InputError("has several pieces or zones; merge them into one, as ParaView can")
    sections = gmsh.check_readable(path) if suffix == ".msh" else []

    said = io.StringIO()
    try:
        with redirect_stdout(said), redirect_stderr(said), own_warning_filters():
            warnings.filterwarnings("ignore", module="meshio")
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
    gmsh.put_in_mesh_order(sections, mesh.point_data, "Node")
    gmsh.put_in_mesh_order(sections, cell_data, "Element")
    named = _component_names(path) if suffix in (".vtu", *_XDMF) else {}
    # A legacy file may name its components too, in a way that meshio passes over.
    is_vtk_order = suffix == ".vtu" or (
        suffix == ".vtk" and not occurrences(path, b"COMPONENT_NAMES")
    )
    return Results(
        np.asarray(mesh.points, dtype=float),
        [Block(cells.type, np.asarray(cells.data, dtype=np.int64)) for cells in mesh.cells],
        _by_component(mesh.point_data, named),
        _by_component(cell_data, named),
        words,
        usual_order=VTK_ORDER if is_vtk_order else None,
        either_handed=suffix == ".med",  # MED numbers its solids the other way round
    )


def _read(meshio: Any, path: Path, step: Any) -> tuple[Any, str | None]:
    suffix = path.suffix.lower()
    if suffix not in _XDMF or not occurrences(path, rb'"Temporal"'):
        choose_step(["its only step"], step)
        if suffix == ".vtk" and occurrences(path, b"\nTENSORS6 "):
            return _read_with_symmetric_tensors(meshio, path), None
        return meshio.read(path), None
    with meshio.xdmf.TimeSeriesReader(path) as series:
        points, cells = series.read_points_cells()
        times = [grid.find("Time").get("Value") for grid in series.collection]
        chosen, words = choose_step([f"time {time}" for time in times], step)
        _, point_data, cell_data = series.read_data(chosen)
    return meshio.Mesh(points, cells, point_data, cell_data), words


def _read_with_symmetric_tensors(meshio: Any, path: Path) -> Any:
    """meshio does not know legacy VTK's TENSORS6, but reads the same numbers as a field."""
    content = path.read_bytes()

    def as_field(match: re.Match[bytes]) -> bytes:
        count = re.findall(rb"\n(?:POINT|CELL)_DATA (\d+)", content[: match.start()])[-1]
        return b"\nFIELD FieldData 1\n%b 6 %b %b" % (match[1], count, match[2])

    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, path.name)
        copy.write_bytes(re.sub(rb"\nTENSORS6 (\S+) (\w+)", as_field, content))
        return meshio.read(copy)


def occurrences(path: Path, pattern: bytes) -> list[bytes]:
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
        return re.findall(pattern, content)


def _component_names(path: Path) -> dict[str, dict[int, str]]:
    """A VTU file may name its components, and XDMF's Tensor6 implies them. meshio drops both."""
    names = {}
    for tag in occurrences(path, rb"<(?:DataArray[^>]*ComponentName|Attribute[^>]*Tensor6)[^>]*>"):
        attributes = dict(re.findall(r"""(\w+)\s*=\s*["']([^"']*)""", tag.decode()))
        names[attributes.get("Name", "")] = {
            int(key.removeprefix("ComponentName")): value
            for key, value in attributes.items()
            if key.startswith("ComponentName")
        } or dict(enumerate(_XDMF_ORDER))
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
