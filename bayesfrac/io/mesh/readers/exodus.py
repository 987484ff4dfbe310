"""Exodus II results, which are plain netCDF."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from bayesfrac.bodies.mesh.field import Block, Integers
from bayesfrac.bodies.spectrum import Floats
from bayesfrac.errors import InputError
from bayesfrac.io.mesh.once import reading_once
from bayesfrac.io.mesh.readers.results import ResultFile, Results, groups_by

_KINDS = {
    "TRI": {3: "triangle", 6: "triangle6"},
    "QUA": {4: "quad", 8: "quad8", 9: "quad9"},
    "SHE": {4: "quad", 8: "quad8", 9: "quad9"},
    "TET": {4: "tetra", 10: "tetra10"},
    "WED": {6: "wedge", 15: "wedge15", 18: "wedge18"},
    "HEX": {8: "hexahedron", 20: "hexahedron20", 27: "hexahedron27"},
}
_NEVER_WRITTEN = 9e36  # netCDF's fill value lies just above


def read_exodus(path: Path) -> ResultFile:
    with path.open("rb") as raw:
        signature = raw.read(4)
    if not signature.startswith((b"CDF", b"\x89HDF")):
        raise InputError("this is no Exodus file, or it is cut short: it does not start as netCDF")
    if signature == b"CDF\x05":
        raise InputError("netCDF's CDF-5 form cannot be read; convert it with nccopy -k nc4")
    is_classic = signature.startswith(b"CDF")
    # Mapped into memory, a damaged file could not be closed again.
    options: Any = {"engine": "scipy", "mmap": False} if is_classic else {"engine": "h5netcdf"}
    with reading_once() as closing:
        file = closing.enter_context(xr.open_dataset(path, decode_cf=False, **options))
    times: Any = file["time_whole"].values if "time_whole" in file else []
    if not len(times):
        raise InputError("holds a mesh but no results")
    numbers = sorted(int(name[7:]) for name in map(str, file) if re.match(r"connect\d+$", name))
    mesh = _mesh(file, numbers)

    def read(step: int) -> Results:
        def values(name: str, count: int) -> Floats:
            found = file[name][step].values if name in file else np.full(count, np.nan)
            return np.where(np.abs(found) < _NEVER_WRITTEN, found, np.nan).astype(float)

        nodal = {
            name: values("vals_nod_var", 0)[index]
            if "vals_nod_var" in file
            else values(f"vals_nod_var{index + 1}", len(mesh.points))
            for index, name in enumerate(_names(file, "name_nod_var"))
        }
        elemental = {
            name: np.concatenate(
                [
                    values(f"vals_elem_var{index}eb{number}", len(block.nodes))
                    for number, block in zip(numbers, mesh.blocks, strict=True)
                ]
            )
            for index, name in enumerate(_names(file, "name_elem_var"), start=1)
        }
        return replace(mesh, nodal=nodal, elemental=elemental)

    return ResultFile(read, times.tolist(), [f"time {time:g}" for time in times])


def _mesh(file: xr.Dataset, numbers: list[int]) -> Results:
    blocks = [_block(file, number) for number in numbers]
    axes = [file[name].values for name in ("coordx", "coordy", "coordz") if name in file]
    points = np.array(axes or file["coord"].values, dtype=float).T
    count = sum(len(block.nodes) for block in blocks)
    labels = _labels(file, "node_num_map", len(points)), _labels(file, "elem_num_map", count)
    ids = file["eb_prop1"].values[np.array(numbers) - 1] if "eb_prop1" in file else numbers
    names = dict(enumerate(_names(file, "eb_names"), start=1))
    of_elements = np.repeat(ids, [len(block.nodes) for block in blocks])
    groups = groups_by(
        of_elements, {own: names.get(n, "") for own, n in zip(ids, numbers, strict=True)}
    )
    return Results(points, blocks, {}, {}, None, *labels, groups=groups)


def _names(file: xr.Dataset, variable: str) -> list[str]:
    rows: Any = file[variable].values if variable in file else []
    return [row.tobytes().partition(b"\0")[0].decode("latin-1").strip() for row in rows]


def _labels(file: xr.Dataset, variable: str, count: int) -> Integers:
    return file[variable].values.astype(np.int64) if variable in file else np.arange(1, count + 1)


def _block(file: xr.Dataset, number: int) -> Block:
    connect = file[f"connect{number}"]
    name, nodes = str(connect.attrs["elem_type"]).upper(), connect.values.astype(np.int64) - 1
    kind = _KINDS.get(name[:3], {}).get(nodes.shape[1], name.lower())
    return Block(kind, nodes)
