"""The tags of a Gmsh file. meshio drops them, and takes results to be in the order of the mesh."""

import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bayesfrac.errors import InputError

_SECTION = re.compile(r"^\$(\w+)\s*\n(.*?)^\$End\1", re.MULTILINE | re.DOTALL)


def check_readable(path: Path) -> list[tuple[str, list[str]]]:
    """The file's sections, each with its lines."""
    text = path.read_text(encoding="latin-1")
    sections = [(name, body.strip().splitlines()) for name, body in _SECTION.findall(text)]
    if not sections or sections[0][0] != "MeshFormat":
        return []
    if sections[0][1][0].split()[:2] not in (["2.2", "0"], ["4.1", "0"]):
        raise InputError("results from Gmsh must be in the text form of MSH 2.2 or 4.1")
    if any(name == "ElementNodeData" for name, _ in sections):
        raise InputError("$ElementNodeData cannot be read; export nodal or element data")
    names = [lines[1] for name, lines in sections if name.endswith("Data")]
    if len(names) > len(set(names)):
        raise InputError("has several steps, which cannot be told apart; export only one")
    return sections


def put_in_mesh_order(
    sections: list[tuple[str, list[str]]], arrays: dict[str, Any], of: str
) -> None:
    """`of` is "Node" or "Element". Those without a value get NaN."""
    for lines in (lines for name, lines in sections if name == f"{of}Data"):
        name = lines[1].strip().strip('"')
        tags = [int(line.split()[0]) for line in lines[-len(arrays[name]) :]]
        table = pd.DataFrame(np.reshape(arrays[name], (len(tags), -1)), tags)
        arrays[name] = table.reindex(_mesh_tags(dict(sections)[f"{of}s"], of)).to_numpy()


def _mesh_tags(lines: list[str], of: str) -> list[int]:
    rows = lines[1:]
    if len(lines[0].split()) > 1:  # MSH 4 has blocks, with coordinates after the tags
        rows, at = [], 1
        while at < len(lines):
            count = int(lines[at].split()[3])
            rows += lines[at + 1 : at + 1 + count]
            at += 1 + count * (2 if of == "Node" else 1)
    return [int(row.split()[0]) for row in rows]
