"""CalculiX's .frd results, as text or binary, after the cgx manual's "Result Format".

pyvista-frd-reader tells neither an element's material nor whether a step is a mode shape.
"""

import re
import struct
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np
import pandas as pd

from bayesfrac.bodies.mesh.field import Block, Integers
from bayesfrac.bodies.spectrum import Floats
from bayesfrac.errors import InputError
from bayesfrac.io.mesh.readers.results import Results, choose_step, groups_by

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
_NODES, _ELEMENTS, _RESULTS, _MATERIAL = "2C", "3C", "100C", "    1UMAT"
_MODES = ("2", "4")  # the kinds of analysis for vibration and buckling
_OF_PHASE = ("STRESSI", "PSTRESS", "DISPI", "PDISP")
_CURVED = 0.005  # of the highest stress
_BINARY = {"2": "<f4", "3": "<f8"}
# Numbers touch where they are negative, and some Windows builds write three-digit exponents.
_VALUE = re.compile(r"[-+]?(?:\d\.\d+E[-+]\d+?(?=\d\.|\D|$)|nan|inf)", re.IGNORECASE)


class _Section(NamedTuple):
    """A binary one has its `records` in place of most `lines`."""

    header: str
    lines: list[str]
    step: int = 0
    increment: int = 0
    is_mode: bool = False
    records: Any = None

    @property
    def key(self) -> str:
        return self.header[:6].strip()

    @property
    def name(self) -> str:
        return self.lines[0][5:13].strip() if self.lines else ""

    @property
    def time(self) -> float:
        return float(self.header[12:24])

    @property
    def description(self) -> str:
        step = f"*STEP {self.step}, increment {self.increment}, " if self.step else ""
        return f"{step}time {self.time:g}"

    @property
    def announced(self) -> int:
        return int(self.header[24:36])

    @property
    def form(self) -> str:
        return self.header[73:75].strip()

    @property
    def label_width(self) -> int:
        return 5 if self.form in ("", "0") else 10

    @property
    def components(self) -> list[str]:
        """Without those that a viewer is to work out."""
        lines = (line for line in self.lines[:20] if line.startswith(" -5"))
        return [line[5:13].strip() for line in lines if line[33:38].strip() != "1"]


def read_frd(path: Path, step: Any) -> Results:
    with path.open("rb") as file:
        sections = list(_sections(file, path.stat().st_size))
    nodes, elements, results = (
        [section for section in sections if section.key == key]
        for key in (_NODES, _ELEMENTS, _RESULTS)
    )
    if len(nodes) != 1 or len(elements) != 1:
        raise InputError("expected one block of nodes and one of elements")
    labels, points = _values(nodes[0], 3)
    index = pd.Index(labels)
    blocks, element_labels, materials = _elements(elements[0], index)
    headers = (section.header for section in sections if section.header.startswith(_MATERIAL))
    groups = groups_by(
        materials, {int(line[9:14]): line[14:].strip() for line in headers}, are_materials=True
    )

    if not any(map(_may_be_stress, results)):
        raise InputError("holds no stresses; ask for S under *EL FILE")
    steps: dict[str, list[_Section]] = {}
    for section in results:
        steps.setdefault(section.header[6:24], []).append(section)
    mesh = Results(points, blocks, {}, {}, None, labels, element_labels, groups=groups)
    read_step = partial(_read_step, mesh, index, list(steps.values()))
    chosen = read_step(step)
    place = chosen.step.number - 1 if chosen.step else 0
    is_nonlinear = _is_nonlinear(index, list(steps.values())[: place + 1])
    return replace(chosen, is_nonlinear=is_nonlinear, read_step=read_step)


def _read_step(mesh: Results, index: pd.Index, steps: list[list[_Section]], step: Any) -> Results:
    described = [sections[-1].description for sections in steps]
    chosen, words = choose_step(described, step)
    results = steps[chosen]
    if any(section.is_mode or section.header[56:58].strip() in _MODES for section in results):
        raise InputError(f"{described[chosen]} is a mode shape, whose stresses have no real scale")
    if any(section.name in _OF_PHASE for section in results):
        raise InputError(f"{described[chosen]} is a vibration, and cyclic loads are not modelled")
    nodal: dict[str, Floats] = {}
    for section in filter(_may_be_stress, results):
        name = section.name
        if any(key.startswith(f"{name}:") for key in nodal):
            name += f" {len(nodal) // 6 + 1}"
        for component, column in zip(section.components, _at(index, section), strict=True):
            nodal[f"{name}:{component[-2:]}"] = column
    if not nodal:
        raise InputError(f"{described[chosen]} holds no stresses; choose another step")
    for section in (section for section in results if section.name == "NDTEMP"):
        (nodal["NDTEMP"],) = _at(index, section)
    return replace(mesh, nodal=nodal, step=words)


def _is_nonlinear(index: pd.Index, steps: list[list[_Section]]) -> bool:
    """Whether the last of these steps has contact, or took increments that were not all alike.

    CalculiX solves a linear step in one increment. Several may still show that the stress rose in
    proportion to the time.
    """
    if any(section.name == "CONTACT" for section in steps[-1]):
        return True
    stresses = [section for sections in steps for section in sections if section.name == "STRESS"]
    if not stresses or stresses[-1].increment <= 1:
        return False
    *earlier, last = stresses
    same_step = [section for section in earlier if section.step == last.step]
    before = [section for section in earlier if section.step != last.step]
    if not same_step:
        return True
    middle, end = same_step[len(same_step) // 2], _at(index, last)
    time, start = (before[-1].time, _at(index, before[-1])) if before else (0.0, 0.0)
    straight = start + (end - start) * (middle.time - time) / (last.time - time)
    return bool(np.nanmax(np.abs(_at(index, middle) - straight)) > _CURVED * np.nanmax(np.abs(end)))


def _may_be_stress(section: _Section) -> bool:
    return len(section.components) == 6 and "STRAIN" not in section.name


def _sections(file: BinaryIO, size: int) -> Iterator[_Section]:
    lines = (line.decode("latin-1").rstrip() for line in iter(file.readline, b""))
    step, increment, is_mode = 0, 0, False
    for line in lines:
        section = _Section(line, [], step, increment, is_mode)
        if line.strip() == "9999":
            return
        if line.startswith("    1PSTEP") and len(words := line.split()) >= 4:
            step, increment, is_mode = int(words[3]), int(words[2]), False
        is_mode |= line.startswith("    1PMODE")
        if line.startswith(_MATERIAL):
            yield section
        elif section.key not in (_NODES, _ELEMENTS, _RESULTS):
            continue
        elif section.form not in _BINARY:
            yield section._replace(lines=list(iter(lambda: next(lines, " -3"), " -3")))
        else:
            if section.key == _RESULTS:
                section.lines.append(next(lines, ""))
                section.lines.extend(islice(lines, int(section.lines[0][13:18])))
            yield section._replace(records=_records(file, section, size))
    raise InputError("the file is cut short, or is no .frd file: it lacks the closing line 9999")


def _records(file: BinaryIO, section: _Section, size: int) -> Any:
    if not 0 <= section.announced <= size:
        raise ValueError("a block announces more than the file holds")
    if section.key != _ELEMENTS:
        width = 3 if section.key == _NODES else len(section.components)
        record = np.dtype([("label", "<i4"), ("values", _BINARY[section.form], (width,))])
        content = file.read(min(section.announced * record.itemsize, size))
        return np.frombuffer(content, record, section.announced)
    rows = []
    for _ in range(section.announced):
        label, code, _, material = struct.unpack("<4i", file.read(16))
        count = _kind(code, label)[1]
        rows.append([label, code, material, *struct.unpack(f"<{count}i", file.read(4 * count))])
    return rows


def _kind(code: int, element: int) -> tuple[str, int]:
    if code not in _KINDS:
        raise InputError(f"element {element} has the unsupported type {code}")
    return _KINDS[code]


def _at(nodes: pd.Index, section: _Section) -> Floats:
    """By component and node, with NaN where the section has none."""
    labels, values = _values(section, len(section.components))
    return pd.DataFrame(values, labels).reindex(nodes).to_numpy().T


def _values(section: _Section, width: int) -> tuple[Integers, Floats]:
    if section.records is not None:
        with np.errstate(invalid="ignore"):
            return section.records["label"].astype(np.int64), section.records["values"].astype(
                float
            )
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


def _element_rows(section: _Section) -> list[list[int]]:
    """Each with its label, type and material, and then its nodes."""
    width, rows = section.label_width, []
    for line in section.lines:
        if line.startswith(" -1"):
            label, rest = line[3 : 3 + width], line[3 + width :]
            rows.append([int(label), int(rest[:5]), int(rest[10:15].strip() or 0)])
        else:
            rows[-1] += [int(line[at : at + width]) for at in range(3, len(line), width)]
    return rows


def _elements(section: _Section, index: pd.Index) -> tuple[list[Block], Integers, Integers]:
    rows = section.records or _element_rows(section)
    if len(rows) != section.announced:
        raise InputError(f"the file announces {section.announced} elements, but has {len(rows)}")
    by_type: dict[int, list[list[int]]] = {}
    for row in rows:
        if len(row) != 3 + (count := _kind(row[1], row[0])[1]):
            raise InputError(f"element {row[0]} should have {count} nodes")
        by_type.setdefault(row[1], []).append(row)
    tables = {_KINDS[code][0]: np.array(own) for code, own in by_type.items()}
    blocks = [
        Block(kind, index.get_indexer(table[:, 3:].ravel()).reshape(len(table), -1))
        for kind, table in tables.items()
    ]
    labels, _, materials = np.vstack([table[:, :3] for table in tables.values()]).T
    return blocks, labels, materials
