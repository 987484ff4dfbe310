"""What a reader hands back, and what several of them need."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np
import scipy
from numpy.typing import NDArray

from bayesfrac.bodies.mesh.elements import ELEMENTS
from bayesfrac.bodies.mesh.field import Block, Integers
from bayesfrac.bodies.spectrum import Floats
from bayesfrac.errors import InputError
from bayesfrac.io.tables.names import plain

VTK_ORDER = ("xx", "yy", "zz", "xy", "yz", "xz")

# Arrays that tell the material, and others that tell only the block, which may have its own.
_OF_MATERIAL = re.compile(
    r"(ansys)?mat(erial)?(type|ids?|num(ber)?|name|index|tags?)?|section(name|ids?)?"
)
_OF_BLOCK = re.compile(
    r"(element)?block(ids?|name|number|index)?|objectid|geometryids|(sub)?domains?(ids?|index)?|"
    r"part(instance)?(ids?|name)|(property|p|body|region)ids?|attribute"
)
_SAMPLE = 300

HUGE = 1e30  # beyond any size or stress in any unit; its powers would overflow


class Group(NamedTuple):
    """A material, block or set: its number or name or both, and which elements belong to it."""

    labels: tuple[str, ...]
    members: NDArray[np.bool]
    is_material: bool = False


class Step(NamedTuple):
    """One of the several steps that a file holds, counted from 1."""

    number: int
    of: int
    name: str

    def __str__(self) -> str:
        return f"step {self.number} of {self.of} ({self.name})"


class Unaveraged(NamedTuple):
    """Arrays with a value for each pair of an element and one of its nodes, by their indices."""

    elements: Integers
    nodes: Integers
    arrays: dict[str, Floats]


class Unfit(NamedTuple):
    """Elements that look like solids, and the `reason` why they cannot be read as such."""

    members: NDArray[np.bool]
    reason: str


@dataclass
class Results:
    """One step of a result, in the file's units, with elements in VTK's order of nodes.

    The `unaveraged` arrays take the place of nodal ones of their names.
    Each array holds one component. `orders` names the six numbered ones of an array, where the
    file's kind settles that. Without labels, nodes and elements count from 0. If it `is_in_pieces`,
    nodes in the same place are one. It `is_nonlinear` if the `file` says so. The file has
    the `repeated` arrays several times at this one time.
    """

    points: Floats
    blocks: list[Block]
    nodal: dict[str, Floats]
    elemental: dict[str, Floats] = field(default_factory=dict)
    step: Step | None = None
    node_labels: Integers | None = None
    element_labels: Integers | None = None
    orders: Mapping[str, Sequence[str]] = field(default_factory=dict)
    either_handed: bool = False
    groups: list[Group] = field(default_factory=list)
    is_in_pieces: bool = False
    least_copies: int = 1
    is_nonlinear: bool = False
    repeated: set[str] = field(default_factory=set)
    unaveraged: Unaveraged | None = None
    unfit: Sequence[Unfit] = ()
    file: "ResultFile | None" = None

    def __post_init__(self) -> None:
        counts = len(self.points), sum(len(block.nodes) for block in self.blocks)
        for labels, count in zip((self.node_labels, self.element_labels), counts, strict=True):
            if labels is not None and len(labels) != count:
                raise ValueError(f"{len(labels)} numbers label {count} nodes or elements")

    def averaged_over(self, chosen: Integers) -> "Results":
        """With nodal values from these elements alone, where the file has them unaveraged."""
        if self.unaveraged is None:
            return self
        elements, nodes, arrays = self.unaveraged
        is_own, size = np.isin(elements, chosen), len(self.points)
        counts = np.bincount(nodes[is_own], minlength=size)
        with np.errstate(invalid="ignore"):
            means = {
                name: np.bincount(nodes[is_own], values[is_own], size) / counts
                for name, values in arrays.items()
            }
        return replace(self, nodal=self.nodal | means)


@dataclass(frozen=True)
class ResultFile:
    """A file that is open, and can `read` each of its steps by its index.

    `times` are those of the steps, in the order in which the file lists them and in its own unit.
    """

    read: Callable[[int], Results]
    times: Sequence[float] = ()
    names: Sequence[str] = ()
    is_nonlinear: Callable[[int], bool] | None = None

    def step(self, wanted: Any) -> Results:
        """Return the step that the key `step` asks for."""
        names = self.names or [f"time {time:g}" for time in sorted(self.times)]
        index, words = choose_step(names or ["its only step"], wanted)
        results, is_nonlinear = self.read(index), self.is_nonlinear and self.is_nonlinear(index)
        return replace(results, step=words, is_nonlinear=bool(is_nonlinear), file=self)


@contextmanager
def blaming_the_file() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except MemoryError:
        raise InputError("the file is too large for the memory, or states a wrong size") from None
    except Exception as error:  # a damaged file can fail anywhere in a parser
        cause = " ".join(f"{type(error).__name__}: {error}".split())[:200]
        raise InputError(f"the file is cut short or damaged ({cause})") from None


def library(name: str, extra: str) -> Any:
    try:
        return import_module(name)
    except ImportError:
        raise lacking(extra) from None


def lacking(extra: str) -> InputError:
    return InputError(
        f'this needs the package\'s extra "{extra}"; install it in the clone, with pip install '
        f'".[{extra}]"'
    )


def choose_step(steps: Sequence[str], wanted: Any) -> tuple[int, Step | None]:
    """The index of a step and, where there are several, its description."""
    if wanted == "last" or (wanted is None and len(steps) == 1):
        wanted = len(steps)
    if type(wanted) is int and 1 <= wanted <= len(steps):
        return wanted - 1, Step(wanted, len(steps), steps[wanted - 1]) if len(steps) > 1 else None
    shown = [f"{number} ({words})" for number, words in enumerate(steps, start=1)]
    shown = shown if len(shown) < 9 else [*shown[:4], "...", *shown[-3:]]
    raise InputError(
        f'choose a step by its number, or with step = "last"; the file has {", ".join(shown)}'
    )


def by_component(name: str, values: Any, labels: Sequence[str | None] = ()) -> dict[str, Floats]:
    """An array's columns, as "name:xx" where their `labels` tell that, or else as "name:0"."""
    table, columns = np.reshape(values, (len(values), -1)).T, {}
    for index, column in enumerate(table):
        # A component may repeat the array's name, as S11 does in S.
        label = (labels[index] if index < len(labels) else None) or ""
        label = re.sub(r"(?i)^[a-z]*?(?=([xyz]{2}|\d\d)$)", "", label)
        label = label * 2 if label.lower() in ("x", "y", "z") and len(table) > 3 else label
        columns[f"{name}:{label or index}" if len(table) > 1 else name] = column
    return columns


def groups_by(
    values: Any, names: Mapping[Any, str] | None = None, *, are_materials: bool = False
) -> list[Group]:
    """One for each value that the elements have."""
    found = []
    for value in np.unique(values).tolist():
        labels = (str(value).removesuffix(".0"), (names or {}).get(value, ""))
        found.append(Group(tuple(filter(None, labels)), np.asarray(values) == value, are_materials))
    return found


def groups_in(columns: Mapping[str, Any]) -> list[Group]:
    """By the column that tells each element's material, or else its block."""
    for pattern in (_OF_MATERIAL, _OF_BLOCK):
        for name in (name for name in columns if pattern.fullmatch(plain(name))):
            values = np.asarray(columns[name])
            values = np.char.strip(values.astype(str)) if values.dtype.kind == "O" else values
            if values.ndim == 1 and (values.dtype.kind != "f" or (values == values.round()).all()):
                return groups_by(values, are_materials=pattern is _OF_MATERIAL)
    return []


def in_vtk_order(kind: str, nodes: Integers, points: Floats) -> Integers:
    """Programs list the nodes between the corners in many orders, which their places tell apart."""
    element = ELEMENTS.get(kind)
    if element is None or not element.further_nodes or nodes.shape[1] != len(element.nodes):
        return nodes
    if not len(nodes) or nodes.min() < 0 or nodes.max() >= len(points):
        return nodes
    corners, sample = len(element.cell.corners), points[nodes[:: 1 + len(nodes) // _SAMPLE]]
    if not np.abs(sample).max() < HUGE:  # the caller refuses these
        return nodes
    expected = np.stack(
        [sample[:, list(own)].mean(axis=1) for own in element.further_nodes], axis=1
    )
    distances = np.square(expected[:, :, None] - sample[:, None, corners:]).sum(axis=(0, 3))
    order = scipy.optimize.linear_sum_assignment(distances * (1 - 1e-6 * np.eye(len(distances))))[1]
    return nodes[:, [*range(corners), *(corners + order)]]
