"""Gmsh's MSH 2.2 and 4.1, as text. meshio drops the tags by which their results go."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from bayesfrac.bodies.mesh.field import Block, Integers
from bayesfrac.bodies.spectrum import Floats
from bayesfrac.errors import InputError
from bayesfrac.io.mesh.readers.results import (
    ResultFile,
    Results,
    by_component,
    groups_by,
)

_SECTION = re.compile(r"^\$(\w+)[ \t\r]*\n(.*?)^\$End\1", re.MULTILINE | re.DOTALL)
_KINDS = {
    **{15: "vertex", 1: "line", 8: "line3", 2: "triangle", 9: "triangle6"},
    **{3: "quad", 16: "quad8", 10: "quad9", 4: "tetra", 11: "tetra10", 7: "pyramid"},
    **{6: "wedge", 18: "wedge15", 13: "wedge18"},
    **{5: "hexahedron", 17: "hexahedron20", 12: "hexahedron27"},
}

# By Gmsh's type of element: rows of its tag, its physical group, and its nodes' tags.
Rows = dict[int, list[list[int]]]


def read_gmsh(path: Path) -> ResultFile:
    text = path.read_text(encoding="latin-1")
    if not text.lstrip().startswith("$MeshFormat"):
        raise InputError("this is no file of Gmsh's; other kinds of .msh are not read")
    sections = [(name, body.strip().splitlines()) for name, body in _SECTION.findall(text)]
    named = dict(sections)
    if (form := named["MeshFormat"][0].split()[:2]) not in (["2.2", "0"], ["4.1", "0"]):
        raise InputError("results from Gmsh must be in the text form of MSH 2.2 or 4.1")
    if len(re.findall(r"(?m)^\$\w", text)) != 2 * len(sections):
        raise ValueError("a section has no end")
    if "ElementNodeData" in named:
        raise InputError("$ElementNodeData cannot be read; export nodal or element data")
    tags, points, by_type = (_of_version_2 if form[0] == "2.2" else _of_version_4)(named)
    nodes, tables = pd.Index(tags), {code: np.array(rows) for code, rows in by_type.items()}
    blocks = [
        Block(
            _KINDS.get(code, f"type {code}"),
            nodes.get_indexer(own[:, 2:].ravel()).reshape(len(own), -1),
        )
        for code, own in tables.items()
    ]
    labels, physical = np.vstack([own[:, :2] for own in tables.values()]).T
    views: dict[float, list[tuple[str, str, pd.DataFrame]]] = {}
    for place, lines in sections:
        if place in ("NodeData", "ElementData"):
            name, time, table = _view(lines)
            views.setdefault(time, []).append((place, name, table))
    times = list(views) or [0.0]
    names = [line.split(maxsplit=2) for line in named.get("PhysicalNames", [])[1:]]
    groups = groups_by(physical, {int(tag): name.strip('"') for _, tag, name in sorted(names)})

    def read(index: int) -> Results:
        arrays: dict[str, dict[str, Floats]] = {"NodeData": {}, "ElementData": {}}
        repeated: set[str] = set()
        for place, name, table in views.get(sorted(times)[index], []):
            if any(key.rpartition(":")[0] == name for key in arrays[place]):
                raise InputError(f"has several views '{name}' at one time; export only one")
            rows = tags if place == "NodeData" else labels
            own = by_component(name, table.reindex(rows))
            repeated |= own.keys() & arrays[place].keys()
            arrays[place] |= own
        nodal, elemental = arrays.values()
        return Results(
            points, blocks, nodal, elemental, None, tags, labels, groups=groups, repeated=repeated
        )

    return ResultFile(read, times)


def _view(lines: list[str]) -> tuple[str, float, pd.DataFrame]:
    """Its strings, reals and integers each follow their count; then come the values by tag."""
    at, tags = 0, []
    for _ in range(3):
        tags.append(lines[at + 1 : at + 1 + int(lines[at])])
        at += 1 + int(lines[at])
    table = np.loadtxt(lines[at:], ndmin=2)
    if table.shape != (int(tags[2][2]), int(tags[2][1]) + 1):
        raise ValueError("a view lacks some of its values")
    frame = pd.DataFrame(table[:, 1:], table[:, 0].astype(np.int64))
    return tags[0][0].strip().strip('"'), float([*tags[1], "0"][0]), frame


def _of_version_2(sections: dict[str, list[str]]) -> tuple[Integers, Floats, Rows]:
    table = np.loadtxt(sections["Nodes"][1:], ndmin=2)
    rows: Rows = {}
    for line in sections["Elements"][1:]:
        tag, code, count, *rest = map(int, line.split())
        rows.setdefault(code, []).append([tag, rest[0] if count else 0, *rest[count:]])
    return table[:, 0].astype(np.int64), table[:, 1:4], rows


def _of_version_4(sections: dict[str, list[str]]) -> tuple[Integers, Floats, Rows]:
    physical = {}
    if entities := sections.get("Entities"):
        dimensions = np.repeat(range(4), list(map(int, entities[0].split()))).tolist()
        for dimension, line in zip(dimensions, entities[1:], strict=True):
            count, *groups = line.split()[7 if dimension else 4 :]
            physical[dimension, int(line.split()[0])] = int(groups[0]) if int(count) else 0
    tags, points, lines, at = [], [], sections["Nodes"], 1
    while at < len(lines):
        size = int(lines[at].split()[3])
        tags += lines[at + 1 : at + 1 + size]
        points += [line.split()[:3] for line in lines[at + 1 + size : at + 1 + 2 * size]]
        at += 1 + 2 * max(size, 0)
    rows: Rows = {}
    lines, at = sections["Elements"], 1
    while at < len(lines):
        dimension, entity, code, size = map(int, lines[at].split())
        for line in lines[at + 1 : at + 1 + size]:
            tag, *nodes = map(int, line.split())
            rows.setdefault(code, []).append([tag, physical.get((dimension, entity), 0), *nodes])
        at += 1 + max(size, 0)
    return np.array(tags, dtype=np.int64), np.array(points, dtype=float), rows
