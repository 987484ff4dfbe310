"""A thin sector of a body of revolution, which must not pass for the whole."""

from collections.abc import Iterator

import numpy as np

from bayesfrac.bodies.spectrum import Floats
from bayesfrac.errors import Caution, InputError, Objection
from bayesfrac.io.mesh.keys import MeshKeys
from bayesfrac.remedy import Remedy
from bayesfrac.units import figure

_WIDEST, _OF_CALCULIX, _ON_A_CUT = 30.0, 2.0, 5e-3  # degrees


def sector_cautions(points: Floats, keys: MeshKeys, least_copies: int) -> Iterator[Caution]:
    """It refuses one that is sure to be a sector, and lacks its copies."""
    if keys.copies % least_copies:
        raise InputError(f"this is one of {least_copies} cyclic sectors", _whole(least_copies))
    for axis in range(3):
        if (angle := _angle(points, axis)) is None:
            continue
        count = round(360 / angle)
        if axis == 1 and count == 360 / _OF_CALCULIX and keys.copies % count:
            raise InputError(
                "this is a sector of 2°, as CalculiX writes an axisymmetric model", _whole(count)
            )
        if "copies" not in keys.model_fields_set:
            yield Objection(
                "possible-sector",
                f"The mesh is a sector of {figure(angle, 3)}° about the {'xyz'[axis]} axis, and "
                f"counts as the whole part. Set copies = {count}, or 1 if it is the whole.",
            )


def _whole(copies: int) -> Remedy:
    return Remedy("For the whole part", {"copies": copies})


def _angle(points: Floats, axis: int) -> float | None:
    """If the nodes end on two planes through this axis, whose angle goes into a full turn."""
    across = points[axis - 1] + 1j * points[axis - 2]
    is_off_axis = np.abs(across) > 1e-3 * np.abs(across).max()
    if not is_off_axis.any():
        return None
    across, along = across[is_off_axis], points[axis, is_off_axis]
    angles = np.angle(across / across[0], deg=True)
    if not 10 * _ON_A_CUT < (angle := float(np.ptp(angles))) <= _WIDEST + _ON_A_CUT:
        return None
    cuts = [np.abs(angles - end) < _ON_A_CUT for end in (angles.min(), angles.max())]
    # A cut is a face, and not just the edge of a block that lies off the axis.
    has_axis = not is_off_axis.all()
    are_faces = all(
        np.ptp(along[cut]) > 0
        and (has_axis or np.ptp(np.abs(across[cut])) > 1e-4 * np.abs(across).max())
        for cut in cuts
    )
    is_alike = np.isclose(np.abs(across[cuts[0]]).max(), np.abs(across[cuts[1]]).max(), 1e-3)
    return (
        angle
        if are_faces and is_alike and abs(360 / angle / round(360 / angle) - 1) < 5e-3
        else None
    )
