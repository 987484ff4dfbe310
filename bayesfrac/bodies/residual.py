"""A shape with a residual stress, as two fields."""

from dataclasses import replace

import numpy as np

from bayesfrac.bodies.body import Body
from bayesfrac.bodies.criteria import Criterion
from bayesfrac.bodies.mesh.rows import Rows
from bayesfrac.bodies.shape import IntegratedShape, Shape
from bayesfrac.bodies.spectrum import Floats
from bayesfrac.bodies.superposition.fields import Field, Fields
from bayesfrac.errors import InputError
from bayesfrac.units import figure

LOAD, RESIDUAL = Field("load"), Field("residual")


def with_residual(
    body: Body,
    residual_stress: tuple[float, float],
    shape: Shape | None = None,
    flaws: str = "volume",
    criterion: Criterion | None = None,
) -> Body:
    """Its fields are the load for a peak stress of 1 MPa, and 1 MPa everywhere along the surface.

    That acts in both directions of a wall or a plate, and else along the one that is loaded.
    """
    if body.spectrum.fibres:
        raise InputError("a bundle takes no residual_stress, since its fibres share their load")
    if isinstance(shape, IntegratedShape):
        runs = (points.wetted if body.is_wetted else points for points in shape.points(flaws))
        parts = [(run.unsorted, run.size) for run in runs if run.unsorted is not None]
        stress = np.hstack([np.pad(own, [(0, 3 - len(own)), (0, 0)]) for own, _ in parts])
        stress, size = stress / shape.load().stress, np.concatenate([size for _, size in parts])
    else:
        stress, size = np.exp(body.spectrum.log_stress), body.spectrum.size
        if body.total_size > 1.5 * size.sum():  # the rest is the other half of a beam
            stress, size = np.append(stress, -stress), np.tile(size, 2)
        stress = np.pad(stress[None], [(0, 2), (0, 0)])
    is_wall = body.criterion is not None
    fields = _fields(stress, size, 1 + is_wall, flaws, (is_wall and criterion) or Criterion())
    words = f", residual stress {' to '.join(dict.fromkeys(map(figure, residual_stress)))} MPa"
    body = replace(body, description=body.description + words, words=body.words + words)
    return replace(body, fields=fields, residual_stress=residual_stress)


def _fields(
    principal: Floats, size: Floats, directions: int, flaws: str, criterion: Criterion
) -> Fields:
    stresses = np.zeros((6, 2, len(size)))
    stresses[:3, 0], stresses[:directions, 1] = principal, 1.0
    index = np.arange(len(size))
    rows = Rows(list(stresses[:, 0]), size, index, index, None, flaws, criterion)
    return Fields((LOAD, RESIDUAL), rows, stresses)
