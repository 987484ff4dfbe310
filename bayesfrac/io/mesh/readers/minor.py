"""The few formats that are left to meshio, since a test shows that it reads them rightly."""

import io
import re
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from typing import Any

import numpy as np

from bayesfrac.bodies.mesh.field import Block
from bayesfrac.errors import InputError
from bayesfrac.io.mesh.readers.results import (
    ResultFile,
    Results,
    by_component,
    groups_in,
    library,
)

FORMATS = {".dat": "tecplot", ".tec": "tecplot", ".avs": "avsucd", ".hmf": "hmf", ".h5m": "h5m"}


def read_through_meshio(path: Path) -> ResultFile:
    return ResultFile(lambda _: _only_step(path))


def _only_step(path: Path) -> Results:
    form = FORMATS[path.suffix.lower()]
    if form == "tecplot":
        _check_one_zone(path)
    meshio, said = library("meshio", "mesh"), io.StringIO()
    try:
        with redirect_stdout(said), redirect_stderr(said):
            mesh = meshio.read(path, form)
    except SystemExit:  # meshio's way to refuse a file
        raise ValueError(said.getvalue()) from None
    if "Warning" in (message := " ".join(said.getvalue().split())):
        raise InputError(f"part of the file is unsupported, and would be lost ({message})")
    nodal: dict[str, Any] = {}
    elemental: dict[str, Any] = {}
    for name, values in mesh.point_data.items():
        nodal |= by_component(name, values)
    for name, blocks in mesh.cell_data.items():
        elemental |= by_component(name.removeprefix("avsucd:"), np.concatenate(blocks))
    return Results(
        np.asarray(mesh.points, dtype=float),
        [Block(cells.type, np.asarray(cells.data, dtype=np.int64)) for cells in mesh.cells],
        nodal,
        elemental,
        groups=groups_in(elemental),
    )


def _check_one_zone(path: Path) -> None:
    zones = len(re.findall(rb"(?im)^\s*ZONE\b", path.read_bytes()))
    if not zones:
        raise InputError(
            "this is no Tecplot file. A solver's printed .dat output is not read: name CalculiX's "
            ".frd file, or export a .csv table"
        )
    if zones > 1:
        raise InputError("has several zones, of which meshio reads one; save them as one .vtu file")
