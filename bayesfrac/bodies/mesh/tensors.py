"""Stress tensors, as arrays with xx, yy, zz, xy, yz and zx along the first axis."""

from collections.abc import Sequence

import numpy as np

from bayesfrac.bodies.spectrum import Floats

COMPONENTS = ("xx", "yy", "zz", "xy", "yz", "zx")
PAIRS = ((0, 0), (1, 1), (2, 2), (0, 1), (1, 2), (2, 0))


def principal_stresses(stress: Floats) -> Floats:
    """Highest first. The cubic's closed form is many times faster than a general eigensolver."""
    mean = (stress[0] + stress[1] + stress[2]) / 3
    xx, yy, zz = stress[:3] - mean
    xy, yz, zx = stress[3:]
    radius = np.sqrt((xx * xx + yy * yy + zz * zz) / 6 + (xy * xy + yz * yz + zx * zx) / 3)
    determinant = xx * (yy * zz - yz * yz) + xy * (2 * yz * zx - xy * zz) - yy * zx * zx
    cube = np.maximum(2 * radius * radius * radius, np.finfo(radius.dtype).tiny)
    cosine = np.cos(np.arccos(np.clip(determinant / cube, -1, 1)) / 3)
    along, across = radius * cosine, radius * np.sqrt(3 - 3 * cosine * cosine)
    return np.array([mean + 2 * along, mean - along + across, mean - along - across])


def squared_norm(stress: Floats) -> Floats:
    return (stress[:3] ** 2).sum(axis=0) + 2 * (stress[3:] ** 2).sum(axis=0)


def between(stress: Floats, first: Floats, second: Floats) -> Floats:
    """The traction along one unit vector, on the plane across the other."""
    (a, b, c), (x, y, z), (xx, yy, zz, xy, yz, zx) = first, second, stress
    normal = xx * (a * x) + yy * (b * y) + zz * (c * z)
    return normal + xy * (a * y + b * x) + yz * (b * z + c * y) + zx * (c * x + a * z)


def in_axes(stress: Floats, axes: Sequence[Floats]) -> Floats:
    """Along three perpendicular unit vectors. Of two, only the stress in their plane is kept."""
    found = np.zeros(stress.shape)
    for component, (i, j) in zip(found, PAIRS, strict=True):
        if max(i, j) < len(axes):
            component[...] = between(stress, axes[i], axes[j])
    return found


def stresses_in_plane(stress: Floats) -> Floats:
    """The two principal stresses in the plane of x and y."""
    radius = np.hypot((stress[0] - stress[1]) / 2, stress[3])
    return (stress[0] + stress[1]) / 2 + np.array([radius, -radius])


def as_matrices(stress: Floats) -> Floats:
    """By point, row and column."""
    return stress.T[:, [[0, 3, 5], [3, 1, 4], [5, 4, 2]]]


def traction(stress: Floats, normal: Floats) -> Floats:
    """The force on a unit of area with this normal."""
    xx, yy, zz, xy, yz, zx = stress
    x, y, z = normal
    return np.array([xx * x + xy * y + zx * z, xy * x + yy * y + yz * z, zx * x + yz * y + zz * z])


def shear_on(stress: Floats, normal: Floats) -> Floats:
    """The size of the traction along a face with this unit normal."""
    force = traction(stress, normal)
    return np.linalg.norm(force - (force * normal).sum(axis=0) * normal, axis=0)
