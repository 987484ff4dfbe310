"""Reference elements, in VTK's order of nodes, with their shape functions and quadrature."""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
import scipy

from bayesfrac.bodies.spectrum import Floats

Groups = tuple[tuple[int, ...], ...]


def _groups(digits: str) -> Groups:
    return tuple(tuple(map(int, word)) for word in digits.split())


class Cell(NamedTuple):
    """`simplices` holds the dimensions of the simplices whose product it is."""

    simplices: tuple[int, ...]
    corners: Groups
    edges: Groups
    faces: Groups


def _cell(simplices: tuple[int, ...], corners: str, edges: str, faces: str = "") -> Cell:
    return Cell(simplices, _groups(corners), _groups(edges), _groups(faces or edges))


_TRIANGLE = _cell((2,), "00 10 01", "01 12 20")
_QUAD = _cell((1, 1), "00 10 11 01", "01 12 23 30")
_TETRA = _cell((3,), "000 100 010 001", "01 12 20 03 13 23", "012 013 123 023")
_WEDGE = _cell(
    (2, 1), "000 100 010 001 101 011", "01 12 20 34 45 53 03 14 25", "0143 1254 2035 012 345"
)
_HEXAHEDRON = _cell(
    (1, 1, 1),
    "000 100 110 010 001 101 111 011",
    "01 12 23 30 45 56 67 74 04 15 26 37",
    "0374 1265 0154 3267 0123 4567",
)


@dataclass(frozen=True)
class Element:
    """`spans` names scikit-fem's elements; "a*b" is a product, since it has no quadratic wedge.

    Each of `further_nodes` lies at the mean of some corners.
    """

    cell: Cell
    spans: str
    further_nodes: Groups = ()

    @property
    def dimension(self) -> int:
        return sum(self.cell.simplices)

    @property
    def nodes(self) -> Floats:
        corners = np.array(self.cell.corners, dtype=float)
        return np.array([*corners, *(corners[list(edge)].mean(0) for edge in self.further_nodes)])

    @property
    def least_order(self) -> int:
        """Points along each axis that integrate the element's size."""
        return 3 if self.further_nodes else 2


ELEMENTS = {
    "triangle": Element(_TRIANGLE, "TriP1"),
    "triangle6": Element(_TRIANGLE, "TriP2", _TRIANGLE.edges),
    "quad": Element(_QUAD, "Quad1"),
    "quad8": Element(_QUAD, "QuadS2", _QUAD.edges),
    "quad9": Element(_QUAD, "Quad2", (*_QUAD.edges, (0, 2))),
    "tetra": Element(_TETRA, "TetP1"),
    "tetra10": Element(_TETRA, "TetP2", _TETRA.edges),
    "wedge": Element(_WEDGE, "Wedge1"),
    "wedge15": Element(_WEDGE, "TriP2*LineP1 TriP1*LineP2", _WEDGE.edges),
    "wedge18": Element(_WEDGE, "TriP2*LineP2", _WEDGE.edges + _WEDGE.faces[:3]),
    "hexahedron": Element(_HEXAHEDRON, "Hex1"),
    "hexahedron20": Element(_HEXAHEDRON, "HexS2", _HEXAHEDRON.edges),
    "hexahedron27": Element(_HEXAHEDRON, "Hex2", (*_HEXAHEDRON.edges, *_HEXAHEDRON.faces, (0, 6))),
}


class Rule(NamedTuple):
    """Shape functions by node and point, their slopes along the region's axes, and weights."""

    values: Floats
    slopes: Floats
    weights: Floats


@cache
def rule(element: Element, order: int, face: tuple[int, ...] | None = None) -> Rule:
    """Gauss points over the element or one face, `order` of them along each axis."""
    origin, axes = np.zeros(element.dimension), np.eye(element.dimension)
    simplices = element.cell.simplices
    if face is not None:
        corners = element.nodes[list(face)]
        origin, axes = corners[0], (corners[[1, -1]] - corners[0])[: element.dimension - 1]
        simplices = {2: (1,), 3: (2,), 4: (1, 1)}[len(face)]
    points, weights = _gauss_points(simplices, order)
    basis = _basis(element.spans, origin[:, None] + axes.T @ points)
    # Matching at the nodes makes the library's own numbering irrelevant.
    nodal = np.linalg.pinv(_basis(element.spans, element.nodes.T)[0], rcond=1e-10) @ basis
    return Rule(nodal[0], np.tensordot(axes, nodal[1:], 1), weights)


def _gauss_points(simplices: tuple[int, ...], order: int) -> tuple[Floats, Floats]:
    """A simplex is a collapsed cube, whose Jacobian the Gauss-Jacobi weights take up."""
    powers = [power for dimension in simplices for power in reversed(range(dimension))]
    nodes, factors = zip(
        *(scipy.special.roots_jacobi(order, power, 0) for power in powers), strict=True
    )
    cube = (np.array(np.meshgrid(*nodes, indexing="ij")).reshape(len(powers), -1) + 1) / 2
    weights = np.prod(np.meshgrid(*factors, indexing="ij"), axis=0).ravel()
    left = np.ones(len(weights))
    for axis, power in enumerate(powers):
        cube[axis] *= left
        left = left - cube[axis] if power else np.ones(len(weights))
    return cube, weights / 2 ** (sum(powers) + len(powers))


def _basis(spans: str, points: Floats) -> Floats:
    """The value and then each derivative, by function and point."""
    if " " in spans:
        return np.concatenate([_basis(span, points) for span in spans.split()], axis=1)
    if "*" in spans:
        section, length = spans.split("*")
        across, along = _basis(section, points[:2])[:, :, None], _basis(length, points[2:])
        return np.array([*(across * along[0]), across[0] * along[1]]).reshape(4, -1, len(points.T))

    import skfem  # slow to load, and only meshes need it

    library = getattr(skfem, f"Element{spans}")()
    functions = [np.vstack(library.lbasis(points, index)) for index in range(len(library.doflocs))]
    return np.stack(functions, axis=1)
