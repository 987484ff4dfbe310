"""Stress tensors, as arrays with xx, yy, zz, xy, yz and zx along the first axis."""

import numpy as np

from bayesfrac.bodies.spectrum import Floats

COMPONENTS = ("xx", "yy", "zz", "xy", "yz", "zx")


def principal_stresses(stress: Floats) -> Floats:
    """Highest first. The cubic's closed form is many times faster than a general eigensolver."""
    mean = (stress[0] + stress[1] + stress[2]) / 3
    xx, yy, zz = stress[:3] - mean
    xy, yz, zx = stress[3:]
    radius = np.sqrt((xx * xx + yy * yy + zz * zz) / 6 + (xy * xy + yz * yz + zx * zx) / 3)
    determinant = xx * (yy * zz - yz * yz) + xy * (2 * yz * zx - xy * zz) - yy * zx * zx
    cube = np.maximum(2 * radius * radius * radius, np.finfo(float).tiny)
    cosine = np.cos(np.arccos(np.clip(determinant / cube, -1, 1)) / 3)
    along, across = radius * cosine, radius * np.sqrt(3 - 3 * cosine * cosine)
    return np.array([mean + 2 * along, mean - along + across, mean - along - across])


def squared_norm(stress: Floats) -> Floats:
    return (stress[:3] ** 2).sum(axis=0) + 2 * (stress[3:] ** 2).sum(axis=0)


def stresses_in_plane(stress: Floats, first: Floats, second: Floats) -> Floats:
    """The two principal stresses in the plane of two perpendicular unit vectors."""

    def between(a: Floats, b: Floats) -> Floats:
        rolled_a, rolled_b = np.roll(a, -1, axis=0), np.roll(b, -1, axis=0)
        return (stress[:3] * a * b + stress[3:] * (a * rolled_b + rolled_a * b)).sum(axis=0)

    along, across = between(first, first), between(second, second)
    radius = np.hypot((along - across) / 2, between(first, second))
    return (along + across) / 2 + np.array([radius, -radius])
