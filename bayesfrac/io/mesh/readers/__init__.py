"""Result files in, nodes, elements and named arrays out."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from bayesfrac.errors import InputError
from bayesfrac.io.mesh.once import once, reading_once
from bayesfrac.io.mesh.readers import ansys, exodus, frd, gmsh, med, minor, vtk, xdmf
from bayesfrac.io.mesh.readers.apart import read_apart
from bayesfrac.io.mesh.readers.results import ResultFile, Results, blaming_the_file, lacking

TABLE_SUFFIXES = (".csv", ".tsv", ".txt")

_READERS: dict[str, Callable[[Path], ResultFile]] = {
    ".frd": frd.read_frd,
    ".msh": gmsh.read_gmsh,
    ".rst": ansys.read_rst,
    **dict.fromkeys([".e", ".exo", ".ex2", ".exii"], exodus.read_exodus),
    **dict.fromkeys([".med", ".rmed"], med.read_med),
    **dict.fromkeys([".xdmf", ".xmf"], xdmf.read_xdmf),
    **dict.fromkeys(vtk.SUFFIXES, vtk.read_vtk),
    **dict.fromkeys(minor.FORMATS, minor.read_through_meshio),
}
_OWN_PARSERS = (frd.read_frd, gmsh.read_gmsh)  # which use no compiled library that could abort
_ABAQUS = "write a field report as CSV, with S and IVOL at the integration points"
_TABLE = "a .csv table with each element's volume and six components of stress"
# What other files are, and how their results can be had.
_NOT_READ = {
    ".odb": ("an Abaqus database", f"{_ABAQUS}, or convert it to .vtu"),
    ".rpt": ("an Abaqus report in its annotated form", _ABAQUS),
    ".fil": ("an Abaqus results file", _ABAQUS),
    **dict.fromkeys([".op2", ".f06", ".pch", ".xdb"], ("a Nastran result", f"export {_TABLE}")),
    **dict.fromkeys(
        [".inp", ".cdb", ".bdf", ".nas", ".fem", ".k", ".comm", ".unv", ".mesh"],
        ("a solver's input, without results", "name the file that the solver wrote"),
    ),
    **dict.fromkeys(
        [".step", ".stp", ".iges", ".igs", ".stl", ".obj", ".ply", ".fcstd"],
        ("geometry or a project, and no result", "solve it, and export the result as .vtu"),
    ),
    ".mph": ("a COMSOL model", "export the six components of the stress tensor as .vtu"),
    ".rth": ("an ANSYS thermal result, without stresses", "name the .rst file"),
    **dict.fromkeys([".wbpj", ".wbpz", ".db"], ("an ANSYS project", "name its file.rst")),
    **dict.fromkeys([".xlsx", ".xls", ".ods"], ("a workbook", "save the sheet as .csv")),
    **dict.fromkeys([".h5", ".hdf5"], ("bare HDF5", f"name its .xdmf file, or export {_TABLE}")),
}


def read_results(path: Path, step: Any) -> Results:
    """Return one step. Its `file` reads the others for as long as `reading_once` lasts."""
    with reading_once(), blaming_the_file():
        file = once(path, partial(_open, path))
        return once((path, repr(step)), partial(file.step, step))


def _open(path: Path) -> ResultFile:
    suffix = re.sub(r"^\.e-s[0-9]+$", ".e", path.suffix.lower())
    if not path.is_file():
        raise InputError("no such file")
    if suffix in _NOT_READ:
        raise InputError("this is {}, which is not read; {}".format(*_NOT_READ[suffix]))
    if suffix not in _READERS:
        known = ", ".join(sorted([*_READERS, *TABLE_SUFFIXES]))
        raise InputError(f"files like this are not read; export {_TABLE}, or one of {known}")
    if suffix in vtk.SUFFIXES and find_spec("pyvista") is None:
        raise lacking("mesh")
    reader = _READERS[suffix]
    file = reader(path) if reader in _OWN_PARSERS else read_apart(reader, path)
    return replace(file, read=blaming_the_file()(file.read))
