"""CalculiX's .frd results, as text or binary, after the cgx manual's "Result Format".

pyvista-frd-reader tells neither an element's material nor whether a step is a mode shape.
"""

import re
import struct
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from os import SEEK_CUR, SEEK_END
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np
import pandas as pd

from bayesfrac.bodies.mesh.field import Block, Integers
from bayesfrac.bodies.spectrum import Floats
from bayesfrac.errors import InputError
from bayesfrac.io.mesh.readers.expanded import unfit_elements
from bayesfrac.io.mesh.readers.results import ResultFile, Results, groups_by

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
_WIDTH, _PLACE_OF_E = 12, 8  # of a number as CalculiX writes it
# Numbers touch where they are negative, and some Windows builds write three-digit exponents.
_VALUE = re.compile(r"[-+]?(?:\d\.\d+E[-+]\d+?(?=\d\.|\D|$)|nan|inf)", re.IGNORECASE)


class _Section(NamedTuple):
    """`lines` name its components. Its `content` stays in the file until a step needs it."""

    header: str
    lines: list[str]
    step: int = 0
    increment: int = 0
    is_mode: bool = False
    content: Callable[[], bytes] = bytes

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


def read_frd(path: Path) -> ResultFile:
    with path.open("rb") as file:
        sections = list(_sections(file, path))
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
    by_time: dict[str, list[_Section]] = {}
    for section in results:
        by_time.setdefault(section.header[6:24], []).append(section)
    steps = list(by_time.values())
    mesh = Results(points, blocks, {}, {}, None, labels, element_labels, groups=groups)
    return ResultFile(
        lambda at: _read_step(mesh, index, steps[at]),
        [sections[-1].time for sections in steps],
        [sections[-1].description for sections in steps],
        lambda at: _is_nonlinear(index, steps[: at + 1]),
    )


def _read_step(mesh: Results, index: pd.Index, results: list[_Section]) -> Results:
    described = results[-1].description
    if any(section.is_mode or section.header[56:58].strip() in _MODES for section in results):
        raise InputError(f"{described} is a mode shape, whose stresses have no real scale")
    if any(section.name in _OF_PHASE for section in results):
        raise InputError(f"{described} is a vibration, and cyclic loads are not modelled")
    nodal: dict[str, Floats] = {}
    for section in filter(_may_be_stress, results):
        name = section.name
        if any(key.startswith(f"{name}:") for key in nodal):
            name += f" {len(nodal) // 6 + 1}"
        for component, column in zip(section.components, _at(index, section), strict=True):
            nodal[f"{name}:{component[-2:]}"] = column
    if not nodal:
        raise InputError(f"{described} holds no stresses; choose another step")
    for section in (section for section in results if section.name == "NDTEMP"):
        (nodal["NDTEMP"],) = _at(index, section)
    step = replace(mesh, nodal=nodal)
    return replace(step, unfit=list(unfit_elements(step, index.to_numpy())))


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


def _sections(file: BinaryIO, path: Path) -> Iterator[_Section]:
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
        elif section.key in (_NODES, _ELEMENTS, _RESULTS):
            if section.key == _RESULTS:
                section.lines.extend(_headings(file))
            start = file.tell()
            stop = (_end_of_binary if section.form in _BINARY else _end_of_text)(file, section)
            yield section._replace(content=partial(_between, path, start, stop))
    raise InputError("the file is cut short, or is no .frd file: it lacks the closing line 9999")


def _headings(file: BinaryIO) -> Iterator[str]:
    """The lines that name a block of results and its components."""
    while (start := file.read(3)) in (b" -4", b" -5"):
        yield (start + file.readline()).decode("latin-1").rstrip()
    file.seek(-len(start), SEEK_CUR)


def _between(path: Path, start: int, stop: int) -> bytes:
    with path.open("rb") as file:
        file.seek(start)
        return file.read(stop - start)


def _text(content: bytes) -> list[str]:
    return [line.rstrip() for line in content.decode("latin-1").splitlines()]


def _end_of_text(file: BinaryIO, section: _Section) -> int:
    """Pass over a block: in one leap if its lines are as long as the first, or else one by one."""
    start = file.tell()
    stop = start + max(section.announced, 1) * len(file.readline())
    file.seek(stop - 1)
    if file.read(1) == b"\n" and file.readline().rstrip() == b" -3":
        return stop
    stop = file.seek(start)
    while (line := file.readline()) and line.rstrip() != b" -3":
        stop += len(line)
    return stop


def _record(section: _Section) -> Any:
    width = 3 if section.key == _NODES else len(section.components)
    return np.dtype([("label", "<i4"), ("values", _BINARY[section.form], (width,))])


def _end_of_binary(file: BinaryIO, section: _Section) -> int:
    if section.key == _ELEMENTS:
        for _ in range(section.announced):
            label, code, *_ = struct.unpack("<4i", file.read(16))
            file.seek(4 * _kind(code, label)[1], SEEK_CUR)
        return file.tell()
    stop = file.tell() + section.announced * _record(section).itemsize
    if section.announced < 0 or stop > file.seek(0, SEEK_END):
        raise ValueError("a block announces more than the file holds")
    return file.seek(stop)


def _binary_rows(section: _Section) -> list[list[int]]:
    numbers, rows, at = np.frombuffer(section.content(), "<i4").tolist(), [], 0
    while at < len(numbers):
        label, code, _, material = numbers[at : at + 4]
        start, at = at + 4, at + 4 + _kind(code, label)[1]
        rows.append([label, code, material, *numbers[start:at]])
    return rows


def _kind(code: int, element: int) -> tuple[str, int]:
    if code not in _KINDS:
        raise InputError(f"element {element} has the unsupported type {code}")
    return _KINDS[code]


def _at(nodes: pd.Index, section: _Section) -> Floats:
    """By component and node, with NaN where the section has none."""
    labels, values = _values(section, len(section.components))
    if np.array_equal(labels, nodes):
        return values.T
    return pd.DataFrame(values, labels).reindex(nodes).to_numpy().T


def _values(section: _Section, width: int) -> tuple[Integers, Floats]:
    content, end = section.content(), 3 + section.label_width
    if section.form in _BINARY:
        records = np.frombuffer(content, _record(section), section.announced)
        with np.errstate(invalid="ignore"):
            return records["label"].astype(np.int64), records["values"].astype(float)
    with suppress(ValueError):
        return _in_columns(content, section.announced, end, width)
    lines = [line for line in _text(content) if line.startswith(" -1")]
    if len(lines) != section.announced:
        raise InputError(f"a block announces {section.announced} nodes, but has {len(lines)}")
    values = np.empty((len(lines), width))
    for row, line in enumerate(lines):
        found = _VALUE.findall(line, end)
        if len(found) != width or _VALUE.sub("", line[end:]).strip():
            raise InputError(f"node {line[3:end].strip()}: expected {width} numbers")
        values[row] = found
    return np.array([int(line[3:end]) for line in lines]), values


def _in_columns(content: bytes, count: int, end: int, width: int) -> tuple[Integers, Floats]:
    """Read lines that all have CalculiX's own layout, which is many times faster."""
    table, stop = np.frombuffer(content, np.uint8).reshape(count, -1), end + _WIDTH * width
    has_layout = table.shape[1] - stop in (1, 2) and (table[:, :3] == list(b" -1")).all()
    if not has_layout or (table[:, end + _PLACE_OF_E : stop : _WIDTH] != ord("E")).any():
        raise ValueError("another layout")
    if not np.isin(table[:, stop:], list(b"\r\n")).all():
        raise ValueError("more than the numbers")
    labels = table[:, 3:end].copy().view(f"S{end - 3}")[:, 0].astype(np.int64)
    return labels, table[:, end:stop].copy().view(f"S{_WIDTH}").astype(float)


def _element_rows(section: _Section) -> list[list[int]]:
    """Each with its label, type and material, and then its nodes."""
    width, rows = section.label_width, []
    for line in _text(section.content()):
        if line.startswith(" -1"):
            label, rest = line[3 : 3 + width], line[3 + width :]
            rows.append([int(label), int(rest[:5]), int(rest[10:15].strip() or 0)])
        else:
            rows[-1] += [int(line[at : at + width]) for at in range(3, len(line), width)]
    return rows


def _elements(section: _Section, index: pd.Index) -> tuple[list[Block], Integers, Integers]:
    rows = (_binary_rows if section.form in _BINARY else _element_rows)(section)
    if len(rows) > section.announced and rows[-1][0] > section.announced:
        raise InputError(
            "has a composite shell, whose layers CalculiX writes as further elements, all of one "
            "material. They cannot be told apart, so model the layers with solids"
        )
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
