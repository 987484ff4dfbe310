"""ANSYS .rst results, through ansys-mapdl-reader. They hold stress at the corner nodes only."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bayesfrac.errors import InputError, own_warning_filters
from bayesfrac.io.mesh.readers.results import (
    VTK_ORDER,
    Group,
    ResultFile,
    Results,
    Unaveraged,
    by_component,
    library,
)
from bayesfrac.io.mesh.readers.vtk import read_grid

# Where the results' header starts, and places in it, after ANSYS's "Format of Binary Data Files".
_HEADER = 103
_FREEDOMS, _ANALYSIS, _LAST_OF_SECTOR, _IS_COMPLEX, _IS_NONLINEAR, _ALL_NODES = 4, 7, 18, 32, 34, 48
_STATES = (0, 4, 5)  # the kinds of analysis that are static or transient
_OTHERS = {1: "buckling", 2: "modal", 3: "harmonic", 6: "harmonic", 8: "spectrum"}
_PIECE = (
    "this is one piece of a distributed run; name the combined file, or piece 0 beside all others"
)


@contextmanager
def _quietly() -> Iterator[None]:
    with own_warning_filters():
        warnings.simplefilter("ignore")
        yield


@_quietly()
def read_rst(path: Path) -> ResultFile:
    try:
        result = library("ansys.mapdl.reader", "ansys").read_binary(str(path))
    except (FileNotFoundError, RuntimeError) as error:
        if isinstance(error, FileNotFoundError) or path.stem[-1:].isdigit():
            raise InputError(f"{_PIECE} ({str(error).splitlines()[0].strip()})") from None
        raise
    header = np.pad(result.read_record(_HEADER), (0, _ALL_NODES))
    if header[_ANALYSIS] not in _STATES or header[_IS_COMPLEX]:
        kind = _OTHERS.get(int(header[_ANALYSIS]), "harmonic" if header[_IS_COMPLEX] else "special")
        raise InputError(f"this is a {kind} analysis, whose stresses are no state of the part")
    if len(result.mesh.nnum) < header[_ALL_NODES]:
        raise InputError(_PIECE)
    if np.any(getattr(result, "harmonic_indices", 0)):
        raise InputError("its cyclic sectors bear unlike loads; solve the whole part")
    if "ENS" not in result.available_results:
        raise InputError("holds no stresses; ask for them with OUTRES")
    if header[_FREEDOMS] > 4 and result.grid.GetMaxSpatialDimension() < 3:  # they have rotations
        raise InputError("has only shells or beams, which are unsupported; solve it with solids")
    times, mesh = [float(time) for time in result.time_values], _mesh(result, header)
    return ResultFile(
        partial(_read_step, result, mesh),
        times,
        [f"time {time:g}" for time in times],
        lambda _: bool(header[_IS_NONLINEAR]),
    )


def _mesh(result: Any, header: Any) -> Results:
    grid, sets = result.grid, result.mesh.element_components
    if result.n_sector > 1 and header[_LAST_OF_SECTOR]:  # the solver adds a duplicate sector
        grid = grid.extract_cells(grid.cell_data["ansys_elem_num"] <= header[_LAST_OF_SECTOR])
    mesh = read_grid(grid, None)
    elements = mesh.elemental["ansys_elem_num"].astype(np.int64)
    named = [Group((name,), np.isin(elements, own)) for name, own in sets.items()]
    return replace(
        mesh,
        nodal={},
        elemental={},
        node_labels=np.asarray(grid.point_data["ansys_node_num"], dtype=np.int64),
        element_labels=elements,
        groups=mesh.groups + (named if len(mesh.groups) > 1 else []),
        least_copies=int(result.n_sector),
        file=None,
    )


@_quietly()
def _read_step(result: Any, mesh: Results, chosen: int) -> Results:
    numbers, stresses, corners = result.element_stress(chosen)
    elements = pd.Index(mesh.element_labels).get_indexer(
        np.repeat(numbers, list(map(len, corners)))
    )
    nodes = pd.Index(mesh.node_labels).get_indexer(np.concatenate(corners))
    is_ours = (elements >= 0) & (nodes >= 0)
    stress = by_component("S", np.vstack(stresses)[is_ours], VTK_ORDER)
    nodal = {}
    if "EPT" in result.available_results:
        numbers, temperatures = result.nodal_temperature(chosen)
        if len(numbers) == len(temperatures):
            nodal["temperature"] = (
                pd.Series(temperatures, numbers).reindex(mesh.node_labels).to_numpy()
            )
    return replace(
        mesh, nodal=nodal, unaveraged=Unaveraged(elements[is_ours], nodes[is_ours], stress)
    )
