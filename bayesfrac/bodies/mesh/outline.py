"""Two features of a mesh's outline under which its stresses cannot be trusted.

At a sharp inner corner the elastic stress is infinite. And one linear element through a wall cannot
hold the stress of bending.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from bayesfrac.bodies.mesh.elements import ELEMENTS, rule
from bayesfrac.bodies.mesh.field import Integers
from bayesfrac.bodies.mesh.solid import Region, Solid
from bayesfrac.bodies.mesh.surface import Plane
from bayesfrac.bodies.mesh.tensors import between, principal_stresses
from bayesfrac.bodies.spectrum import Floats

_LINEAR = {element.cell: element for element in ELEMENTS.values() if not element.further_nodes}
# The share of all directions that material fills at a node. A flat face has 0.5, an inner edge that
# turns by 45° has 0.625, and a square one 0.75.
_SHARP = (0.62, 0.95)
_ON_OUTLINE = 0.02  # of what the elements add to a node's normal, that they leave uncancelled
_OPPOSITE, _OUTWARD = -0.7, 0.3  # cosines
_CUT_STRESS = 0.5  # of the first principal stress: a face with more tension across it is a cut


@dataclass(frozen=True, eq=False)
class Outline:
    """The `planes` of symmetry are no part of it. Nodes with the same `identity` are one."""

    solid: Solid
    planes: Sequence[Plane]
    identity: Integers

    def sharp_corners(self) -> Integers:
        """Return the nodes at which the outline turns inwards by about 45° or more."""
        is_outer, filled = self._is_outer, np.zeros(len(self.identity))
        for region, corners in self._runs():
            outer = np.flatnonzero(is_outer[corners].any(axis=1))
            np.add.at(filled, self.identity[corners[outer]], self._angles(region.only(outer)))
        mirrors = sum((plane.holds(self.solid.points) for plane in self.planes), np.zeros(1))
        filled = filled[self.identity] * (1 + mirrors)
        # Where two planes meet, the count of copies around the node is not known.
        return np.flatnonzero(
            is_outer & (mirrors < 2) & (filled > _SHARP[0]) & (filled < _SHARP[1])
        )

    def in_one_layer(self) -> Integers:
        """Return the linear elements that reach from one free face of a wall to the other."""
        found, is_outer = [np.empty(0, dtype=np.int64)], self._is_outer
        for region, corners in self._runs():
            if not region.element.further_nodes:
                outer = region.only(np.flatnonzero(is_outer[corners].all(axis=1)))
                found.append(outer.places[self._span_a_wall(outer)])
        return np.concatenate(found)

    def _runs(self) -> Iterator[tuple[Region, Integers]]:
        """Runs of elements, each with its nodes at the corners."""
        for whole in self.solid.regions():
            count = len(whole.element.cell.corners)
            yield from ((run, run.nodes[:, :count]) for run in whole.in_runs(count))

    @property
    def _is_outer(self) -> NDArray[np.bool]:
        return np.asarray(self.normals.any(axis=0))

    @cached_property
    def normals(self) -> Floats:
        """The outward unit normal by axis and node, which is zero inside.

        The gradient of a node's shape function, integrated over the body, equals that function
        times the normal, integrated over the outline. So no faces need to be matched.
        """
        points, count = self.solid.points, len(self.identity)
        total, gross = np.zeros((3, count)), np.zeros(count)
        for region, corners in self._runs():
            centre = rule(_LINEAR[region.element.cell], 1)
            slopes = centre.slopes[..., 0]
            a, b, *third = np.einsum("cen,an->ace", points[:, corners], slopes)
            c = third[0] if third else np.broadcast_to(np.eye(3)[2, :, None], a.shape)
            cofactors = np.array([np.cross(u, v, axis=0) for u, v in ((b, c), (c, a), (a, b))])
            cofactors *= np.sign((a * cofactors[0]).sum(axis=0)) * centre.weights
            gradients = np.einsum("ace,an->cen", cofactors[: len(slopes)], slopes)
            nodes = self.identity[corners].ravel()
            for axis, gradient in zip(total, gradients, strict=True):
                np.add.at(axis, nodes, gradient.ravel())
            np.add.at(gross, nodes, np.linalg.norm(gradients, axis=0).ravel())
        total, gross = total[:, self.identity], gross[self.identity]
        for plane in self.planes:
            total -= np.outer(plane.normal, plane.normal @ total * plane.holds(points))
        lengths = np.linalg.norm(total, axis=0)
        return total / np.where(lengths > _ON_OUTLINE * gross, lengths, np.inf)

    def _angles(self, region: Region) -> Floats:
        """By element and corner, the share of all directions that it fills. NaN if collapsed."""
        element, at = region.element, self.solid.points[:, region.nodes]
        count, found = len(element.cell.corners), []
        for corner in range(count):
            tangents = []
            for index, edge in enumerate(element.cell.edges):
                if corner in edge:
                    chord = at[..., sum(edge) - corner] - at[..., corner]
                    if element.further_nodes:  # a curved edge leaves along its parabola
                        chord = 4 * (at[..., count + index] - at[..., corner]) - chord
                    with np.errstate(invalid="ignore"):
                        tangents.append(chord / np.linalg.norm(chord, axis=0))
            found.append(_share_between(*tangents))
        return np.transpose(found)

    def _span_a_wall(self, region: Region) -> NDArray[np.bool]:
        solid, cell = self.solid, region.element.cell
        at, normals = solid.points[:, region.nodes], self.normals[:, region.nodes]
        first, second = np.transpose([*combinations(range(len(cell.corners)), 2)])
        faces_apart = ((normals[..., first] * normals[..., second]).sum(axis=0) < _OPPOSITE).any(1)

        start, end = np.transpose(cell.edges)
        edges = at[..., end] - at[..., start]
        lengths = np.linalg.norm(edges, axis=0).clip(1e-300)
        along = edges / lengths
        outward = np.minimum(
            (along * normals[..., end]).sum(0), -(along * normals[..., start]).sum(0)
        )
        stress = solid.stress[:, region.nodes if solid.at_nodes else region.places[:, None]]
        stress = stress.mean(axis=-1, keepdims=True)
        is_free = between(stress, along, along) <= _CUT_STRESS * principal_stresses(stress)[0].clip(
            0
        )
        # A beam may well be one element wide, if it is wider than it is deep.
        is_thinnest = lengths < 1.05 * self._least_extent
        return faces_apart & ((outward > _OUTWARD) & is_free & is_thinnest).any(axis=1)

    @cached_property
    def _least_extent(self) -> float:
        """How far the mesh reaches along its thinnest principal axis."""
        points = self.solid.points[: next(self.solid.regions()).element.dimension]
        axes = np.linalg.eigh(np.cov(points))[1]
        return float(min(np.ptp(axes.T @ points, axis=1).min(), np.ptp(points, axis=1).min()))


def _share_between(a: Floats, b: Floats, c: Floats | None = None) -> Floats:
    """The share of the circle between two unit vectors, or of the sphere between three."""
    if c is None:
        return np.arccos((a * b).sum(axis=0).clip(-1, 1)) / (2 * np.pi)
    # Van Oosterom and Strackee's solid angle
    volume = np.abs((a * np.cross(b, c, axis=0)).sum(axis=0))
    return np.arctan2(volume, 1 + (a * b + b * c + c * a).sum(axis=0)) / (2 * np.pi)
