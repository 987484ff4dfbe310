"""Each element's share of the risk, as a file for ParaView."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from scipy.special import softmax

from bayesfrac.bodies.body import Body
from bayesfrac.bodies.spectrum import Floats
from bayesfrac.errors import InputError
from bayesfrac.files import Writer
from bayesfrac.io.mesh.readers.results import library
from bayesfrac.io.mesh.readers.vtk import CELLS


def risk_map(body: Body, log_risks: Callable[[], Floats], target: Path) -> Writer:
    """`log_risks` works out ln of each element's risk."""
    field = body.source
    if field is None or (geometry := field.geometry()) is None:
        raise InputError("a risk map needs a mesh, or a table with the columns x, y and z")
    if target.exists() and not is_risk_map(target):
        raise InputError(f"{target}: exists and is no risk map, so it is not overwritten")
    pyvista = library("pyvista", "mesh")
    points, blocks = geometry
    shares, sizes = softmax(log_risks()), field.sizes
    arrays = {
        "risk_share": shares,
        "risk_density": np.divide(shares, sizes, out=np.zeros_like(shares), where=sizes > 0),
        "element": field.labels,
    }
    if (kelvin := field.element_temperatures()) is not None:
        arrays["temperature"] = kelvin
    codes = {kind: code for code, (kind, _) in CELLS.items()}
    cells = [np.pad(nodes, [(0, 0), (1, 0)], constant_values=nodes.shape[1]) for _, nodes in blocks]
    kinds = np.repeat([codes[kind] for kind, _ in blocks], [len(nodes) for _, nodes in blocks])
    grid = pyvista.UnstructuredGrid(np.concatenate(cells, axis=None), kinds, np.array(points))
    grid.cell_data.update(arrays)
    return lambda path: path.write_text(_as_xml(grid), encoding="ascii")


def _as_xml(grid: Any) -> str:
    """Let Python write the file: VTK's own writing crashes at a limit on file size."""
    writer = library("vtkmodules.vtkIOXML", "mesh").vtkXMLUnstructuredGridWriter()
    writer.SetInputData(grid)
    writer.SetDataModeToBinary()
    writer.WriteToOutputStringOn()
    writer.Write()
    return str(writer.GetOutputString())


def is_risk_map(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return any(b'"risk_share"' in line for line in file)
