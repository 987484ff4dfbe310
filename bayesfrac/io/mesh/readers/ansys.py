"""ANSYS .rst results, through ansys-mapdl-reader. They hold stress at the corner nodes only."""

import warnings
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from bayesfrac.errors import InputError, own_warning_filters
from bayesfrac.io.mesh.readers.results import (
    VTK_ORDER,
    Group,
    ResultFile,
    Results,
    by_component,
    library,
)
from bayesfrac.io.mesh.readers.vtk import read_grid

# In the results' header: where it starts, and the place of the kind of analysis.
_HEADER, _ANALYSIS = 103, 7
_WITHOUT_SCALE = {1: "buckling", 2: "modal", 3: "harmonic"}


def read_rst(path: Path) -> ResultFile:
    with own_warning_filters():
        warnings.simplefilter("ignore")
        result = library("ansys.mapdl.reader", "ansys").read_binary(str(path))
        if kind := _WITHOUT_SCALE.get(int(result.read_record(_HEADER)[_ANALYSIS])):
            raise InputError(f"this is a {kind} analysis, whose stresses are no state of the part")
        if "ENS" not in result.available_results:
            raise InputError("holds no stresses; ask for them with OUTRES")
        times = [float(time) for time in result.time_values]
    return ResultFile(partial(_read_step, result), times, [f"time {time:g}" for time in times])


def _read_step(result: Any, chosen: int) -> Results:
    with own_warning_filters():
        warnings.simplefilter("ignore")
        numbers, stress = result.nodal_stress(chosen)
        has_heat = "EPT" in result.available_results
        temperature = result.nodal_temperature(chosen)[1] if has_heat else None
        grid, sets = result.grid, result.mesh.element_components
    mesh, labels = (
        read_grid(grid, None),
        np.asarray(grid.point_data["ansys_node_num"], dtype=np.int64),
    )
    rows = np.searchsorted(numbers, labels)
    nodal = by_component("S", stress[rows], VTK_ORDER)
    if temperature is not None and len(temperature) == len(numbers):
        nodal["temperature"] = temperature[rows]
    elements = mesh.elemental["ansys_elem_num"].astype(np.int64)
    named = [Group((name,), np.isin(elements, own)) for name, own in sets.items()]
    return replace(
        mesh,
        nodal=nodal,
        elemental={},
        node_labels=labels,
        element_labels=elements,
        groups=mesh.groups + (named if len(mesh.groups) > 1 else []),
        least_copies=int(result.n_sector),
    )
