"""The free surface of a mesh."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bayesfrac.bodies.mesh.field import Integers
from bayesfrac.bodies.mesh.solid import Region, Solid
from bayesfrac.bodies.spectrum import Floats
from bayesfrac.errors import InputError
from bayesfrac.units import quantity

# Coordinates are often written with six digits.
_ON_PLANE = 2e-5


class Plane(NamedTuple):
    words: str
    normal: Floats
    distance: float

    def holds(self, points: Floats) -> NDArray[np.bool]:
        """Whether each of the mesh's nodes lies in it."""
        tolerance = _ON_PLANE * np.abs(self.normal) @ np.abs(points).max(axis=1)
        return np.abs(self.normal @ points - self.distance) <= tolerance


def read_plane(entry: Any, length_factor: float) -> Plane:
    """From "x = 0 mm", or from a `normal` and a point that it goes `through`."""
    if isinstance(entry, str) and (match := re.fullmatch(r"\s*([xyz])\s*=\s*(.+?)\s*", entry)):
        distance = 0.0 if match[2] == "0" else quantity(match[2], "mm", positive=False)
        return Plane(entry, np.eye(3)["xyz".index(match[1])], distance)
    if isinstance(entry, Mapping) and entry.keys() <= {"normal", "through"}:
        vectors = [entry.get("normal", []), entry.get("through", [0, 0, 0])]
        if all(isinstance(v, list) and len(v) == 3 for v in vectors):
            normal, point = np.array(
                [[quantity(x, "", positive=False) for x in v] for v in vectors]
            )
            if normal.any():
                normal /= np.linalg.norm(normal)
                return Plane(str(entry), normal, float(normal @ point) * length_factor)
    raise InputError(
        f'cannot read {entry!r}; write "x = 0 mm", or '
        "{ normal = [1, -1, 0], through = [0, 0, 0] }"
    )


def _occurs_once(keys: Sequence[Integers]) -> Any:
    order = np.lexsort(keys)
    differs = np.concatenate(
        [[True], np.any([np.diff(key[order]) != 0 for key in keys], 0), [True]]
    )
    once = np.empty(len(order), dtype=bool)
    once[order] = differs[:-1] & differs[1:]
    return once


def _unshared(faces: list[Region], identity: Integers) -> list[Region]:
    """The faces whose corners, told apart by `identity`, no other face has."""
    keys = []
    for region in faces:
        corners = np.zeros((len(region.places), 4), dtype=np.int64)
        corners[:, : len(region.face or ())] = (
            identity[region.nodes[:, list(region.face or ())]] + 1
        )
        corners.sort(axis=1)
        corners[:, 1:][corners[:, 1:] == corners[:, :-1]] = 0  # collapsed elements repeat nodes
        corners.sort(axis=1)
        keys.append(corners[:, :2] * (len(identity) + 1) + corners[:, 2:])
    once = _occurs_once(list(np.concatenate(keys).T))
    kept = np.split(once, np.cumsum([len(region.places) for region in faces])[:-1])
    return [region.only(np.flatnonzero(mask)) for region, mask in zip(faces, kept, strict=True)]


def _count(faces: list[Region]) -> int:
    return sum(len(region.places) for region in faces)


def same_places(points: Floats) -> Integers:
    """For each node, a number that it shares with those in the same place."""
    return np.unique(points + 0.0, axis=1, return_inverse=True)[1].ravel()


def free_faces(
    solid: Solid, planes: Sequence[Plane], identity: Integers
) -> tuple[list[Region], int]:
    """The faces that belong to one element and to no symmetry plane, and how many touch another.

    Nodes with the same `identity` are one.
    """
    faces = [
        region._replace(face=face)
        for region in solid.regions()
        for face in region.element.cell.faces
    ]
    faces = _unshared(faces, identity)
    for plane in planes:
        is_off = ~plane.holds(solid.points)
        before = _count(faces)
        faces = [
            region.only(
                np.flatnonzero(is_off[region.nodes[:, list(region.face or ())]].any(axis=1))
            )
            for region in faces
        ]
        if _count(faces) == before:
            raise InputError(f"symmetry_planes: no face of the mesh lies in {plane.words}")
    if not _count(faces):
        raise InputError("the mesh has no free surface")
    return faces, _count(faces) - _count(_unshared(faces, same_places(solid.points)))
