"""The elements of a result that make up the body, in a form that can be integrated."""

from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from bayesfrac.bodies.mesh.elements import ELEMENTS
from bayesfrac.bodies.mesh.field import Block, Integers
from bayesfrac.bodies.spectrum import Floats
from bayesfrac.errors import InputError, located, unknown
from bayesfrac.remedy import Remedy

# A pyramid is a brick whose top has shrunk to a point.
_AS_BRICKS = {
    "pyramid": ("hexahedron", [0, 1, 2, 3, 4, 4, 4, 4]),
    "pyramid13": ("hexahedron20", [0, 1, 2, 3, 4, 4, 4, 4, 5, 6, 7, 8, 4, 4, 4, 4, 9, 10, 11, 12]),
}


def _dimension(kind: str) -> int:
    return 3 if kind in _AS_BRICKS else ELEMENTS[kind].dimension if kind in ELEMENTS else 0


def are_solids(blocks: list[Block], ignored: list[str]) -> NDArray[np.bool]:
    """For each element, whether it is of the highest dimension among those not ignored."""
    own = [0 if kind in ignored else _dimension(kind) for kind, _ in blocks]
    return np.repeat(np.equal(own, max(own, default=0)), [len(nodes) for _, nodes in blocks])


def elements_to_integrate(
    blocks: list[Block], ignored: list[str], is_chosen: NDArray[np.bool]
) -> tuple[list[Block], Integers]:
    """One block for each kind, and where its elements stand in the file."""
    kinds = list(dict.fromkeys(kind for kind, nodes in blocks if len(nodes)))
    with located("ignore"):
        for kind in set(ignored) - set(kinds):
            raise unknown("element type", kind, kinds)
    starts, found = np.cumsum([0, *(len(block.nodes) for block in blocks)]), []
    for (kind, nodes), start in zip(blocks, starts, strict=False):
        if kind not in ignored and len(
            rows := np.flatnonzero(is_chosen[start : start + len(nodes)])
        ):
            found.append((kind, nodes if len(rows) == len(nodes) else nodes[rows], start + rows))
    if not found:
        raise InputError("has no elements")
    dimension = max(_dimension(kind) for kind, _, _ in found)
    if odd := list(dict.fromkeys(k for k, _, _ in found if _dimension(k) < max(dimension, 1))):
        raise InputError(
            f"has unsupported {odd[0]} elements{' beside solids' if odd[0] in ELEMENTS else ''}. "
            "Use tetrahedra, hexahedra, wedges and pyramids, or axisymmetric triangles and "
            "quadrilaterals",
            Remedy("If these are no part of the body", {"ignore": [*ignored, *odd]}),
        )
    for index, (kind, nodes, places) in enumerate(found):
        if nodes.shape[1] != (
            max(_AS_BRICKS[kind][1]) + 1 if kind in _AS_BRICKS else len(ELEMENTS[kind].nodes)
        ):
            raise InputError(f"its {kind} elements have {nodes.shape[1]} nodes")
        if kind in _AS_BRICKS:
            found[index] = _AS_BRICKS[kind][0], nodes[:, _AS_BRICKS[kind][1]], places
    kinds = list(dict.fromkeys(kind for kind, _, _ in found))
    found.sort(key=lambda own: kinds.index(own[0]))
    merged = [
        Block(kind, np.concatenate([nodes for _, nodes, _ in own]))
        for kind, own in groupby(found, lambda own: own[0])
    ]
    return merged, np.concatenate([places for _, _, places in found])


def check_nodes_exist(blocks: list[Block], labels: Integers, count: int) -> None:
    start = 0
    for _, nodes in blocks:
        if nodes.min() < 0 or nodes.max() >= count:
            first = np.argmax(((nodes < 0) | (nodes >= count)).any(axis=1))
            raise InputError(f"element {labels[start + first]} has a node that the file lacks")
        start += len(nodes)


def corners_only(blocks: list[Block], stress: Floats) -> list[Block] | None:
    """The linear elements, if the nodes between the corners have no stress, as in ANSYS."""
    is_corner, is_further = np.zeros((2, stress.shape[1]), dtype=bool)
    linear = []
    for kind, nodes in blocks:
        count = len(ELEMENTS[kind].cell.corners)
        is_corner[nodes[:, :count]], is_further[nodes[:, count:]] = True, True
        linear.append(Block(kind.rstrip("0123456789"), nodes[:, :count]))
    further = stress[:, is_further & ~is_corner]
    return linear if further.size and not np.nan_to_num(further).any() else None


def without_loose_nodes(blocks: list[Block], count: int) -> tuple[list[Block], Integers]:
    """Reference points and the like carry no stress, or a meaningless one."""
    is_used = np.zeros(count, dtype=bool)
    for _, nodes in blocks:
        is_used[nodes] = True
    if not is_used.all():
        blocks = [Block(kind, (np.cumsum(is_used) - 1)[nodes]) for kind, nodes in blocks]
    return blocks, np.flatnonzero(is_used)


def check_no_twins(blocks: list[Block], labels: Integers, identity: Integers) -> None:
    """A twin would count twice in the volume, and hide its faces from the free surface."""
    marks = np.random.default_rng(0).integers(2**58, size=len(identity))[identity]
    prints = np.concatenate([marks[block.nodes].sum(axis=1) for block in blocks])
    order = np.argsort(prints)
    if len(twins := np.flatnonzero(np.diff(prints[order]) == 0)):
        first, second = np.sort(labels[order[twins[0] : twins[0] + 2]])
        raise InputError(
            f"elements {first} and {second} have the same nodes, as have {len(twins)} pairs in "
            "all. Gmsh writes a copy for each physical group: choose one with material"
        )
