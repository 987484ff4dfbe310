"""CalculiX's .frd results, in the text form that the cgx manual's "Result Format" describes."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bayesfrac.bodies.mesh.field import Block, Integers
from bayesfrac.bodies.spectrum import Floats
from bayesfrac.errors import InputError
from bayesfrac.io.mesh.readers.results import Results, choose_step, vertical_edges_last

_KINDS = {
    1: ("hexahedron", 8),
    2: ("wedge", 6),
    3: ("tetra", 4),
    4: ("hexahedron20", 20),
    5: ("wedge15", 15),
    6: ("tetra10", 10),
    7: ("triangle", 3),
    8: ("triangle6", 6),
    9: ("quad", 4),
    10: ("quad8", 8),
    11: ("line", 2),
    12: ("line3", 3),
}
_MODES = ("2", "4")  # the kinds of analysis for vibration and buckling
# Numbers touch where they are negative, and some Windows builds write three-digit exponents.
_VALUE = re.compile(r"[-+]?(?:\d\.\d+E[-+]\d+?(?=\d\.|\D|$)|nan|inf)", re.IGNORECASE)


class _Section(NamedTuple):
    header: str
    lines: list[str]
    step: str

    @property
    def announced(self) -> int:
        return int(self.header[24:36])

    @property
    def label_width(self) -> int:
        return 5 if self.header[73:75].strip() in ("", "0") else 10


def read_frd(path: Path, step: Any) -> Results:
    with path.open(encoding="latin-1") as file:
        sections = list(_sections(line.rstrip() for line in file))
    nodes, elements, results = (
        [section for section in sections if section.header[:6].strip() == key]
        for key in ("2C", "3C", "100C")
    )
    if len(nodes) != 1 or len(elements) != 1:
        raise InputError("expected one block of nodes and one of elements")
    labels, points = _values(nodes[0], 3)
    index = pd.Index(labels)
    blocks, element_labels = _elements(elements[0], index)

    tensors = [section for section in results if len(_components(section)) == 6]
    tensors = [section for section in tensors if "STRAIN" not in section.lines[0]]
    if not tensors:
        raise InputError("holds no stresses; ask for S under *EL FILE")
    firsts = {section.header[6:24]: section for section in results}
    steps = list(firsts)
    described = [f"{firsts[key].step}time {float(key[6:]):g}" for key in steps]
    chosen, words = choose_step(described, step)
    if firsts[steps[chosen]].header[56:58].strip() in _MODES:
        raise InputError(f"{described[chosen]} is a mode shape, whose stresses have no real scale")
    tensors = [section for section in tensors if section.header[6:24] == steps[chosen]]
    if not tensors:
        raise InputError(f"{described[chosen]} holds no stresses; choose another step")
    nodal: dict[str, Floats] = {}
    for section in tensors:
        name = section.lines[0][5:13].strip()
        if any(key.startswith(f"{name}:") for key in nodal):
            name += f" {len(nodal) // 6 + 1}"
        for component, column in zip(_components(section), _at(index, section), strict=True):
            nodal[f"{name}:{component[-2:]}"] = column
    for section in results:
        if section.header[6:24] == steps[chosen] and "NDTEMP" in section.lines[0]:
            (nodal["NDTEMP"],) = _at(index, section)
    return Results(points, blocks, nodal, {}, words, labels, element_labels)


def _sections(lines: Iterator[str]) -> Iterator[_Section]:
    step = ""
    for line in lines:
        if line.strip() == "9999":
            return
        if line.startswith("    1PSTEP") and len(words := line.split()) >= 4:
            step = f"*STEP {words[3]}, increment {words[2]}, "
        if line[:6].strip() in ("2C", "3C", "100C"):
            if line[73:75].strip() in ("2", "3"):
                raise InputError(
                    "this .frd file is binary; write it as text, with *NODE FILE and *EL FILE"
                )
            yield _Section(line, list(iter(lambda: next(lines, " -3"), " -3")), step)
    raise InputError("the file is cut short, or is no .frd file: it lacks the closing line 9999")


def _components(section: _Section) -> list[str]:
    return [line[5:13].strip() for line in section.lines[:20] if line.startswith(" -5")]


def _at(nodes: pd.Index, section: _Section) -> Floats:
    """By component and node, with NaN where the section has none."""
    labels, values = _values(section, len(_components(section)))
    return pd.DataFrame(values, labels).reindex(nodes).to_numpy().T


def _values(section: _Section, width: int) -> tuple[Integers, Floats]:
    end = 3 + section.label_width
    lines = [line for line in section.lines if line.startswith(" -1")]
    if len(lines) != section.announced:
        raise InputError(f"a block announces {section.announced} nodes, but has {len(lines)}")
    values = np.empty((len(lines), width))
    for row, line in enumerate(lines):
        found = _VALUE.findall(line, end)
        if len(found) != width or _VALUE.sub("", line[end:]).strip():
            raise InputError(f"node {line[3:end].strip()}: expected {width} numbers")
        values[row] = found
    return np.array([int(line[3:end]) for line in lines]), values


def _elements(section: _Section, index: pd.Index) -> tuple[list[Block], Integers]:
    width = section.label_width
    by_type: dict[int, list[list[int]]] = {}
    row: list[int] = []
    for line in section.lines:
        if line.startswith(" -1"):
            row = [int(line[3 : 3 + width])]
            by_type.setdefault(int(line[3 + width : 8 + width]), []).append(row)
        else:
            row += [int(line[at : at + width]) for at in range(3, len(line), width)]
    if (count := sum(map(len, by_type.values()))) != section.announced:
        raise InputError(f"the file announces {section.announced} elements, but has {count}")

    blocks, labels = [], []
    for code, rows in by_type.items():
        if code not in _KINDS:
            raise InputError(f"element {rows[0][0]} has the unsupported type {code}")
        kind, size = _KINDS[code]
        if odd := [row[0] for row in rows if len(row) != size + 1]:
            raise InputError(f"element {odd[0]} should have {size} nodes")
        table = np.array(rows)
        nodes = index.get_indexer(table[:, 1:].ravel()).reshape(-1, size)
        blocks.append(Block(kind, vertical_edges_last(kind, nodes)))
        labels.append(table[:, 0])
    return blocks, np.concatenate(labels)
