"""What describes a body with several fields, once its loads are known."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from bayesfrac.bodies.body import Body, Solution
from bayesfrac.bodies.mesh.field import NoTensionError, high_compression, reduce_field
from bayesfrac.bodies.superposition.loading import Loading

_SOME_TENSION = 0.1


def in_worst_state(body: Body, loading: Loading) -> Body:
    """With the spectrum of the highest stress in service, and the mesh's error there.

    That spectrum only tells the effective size. The risk comes from the fields themselves.
    """
    if (fields := body.fields) is None:
        return body
    peaks, found = fields.peaks(loading), []
    for state in peaks.states:
        with suppress(NoTensionError):
            mesh = fields.mesh.with_stress(state @ fields.stresses)
            found.append((reduce_field(mesh), mesh))
    cautions = [caution for caution in body.cautions if caution.code != "high-compression"]
    cautions += high_compression(body.name, peaks.compression, peaks.stress)
    body = replace(body, cautions=tuple(cautions), mesh=None, crowding=())
    if not found:
        return body
    worst, mesh = max(found, key=lambda own: own[0].peak)
    allowances = np.max([reduction.allowances for reduction, _ in found], axis=0)
    return replace(
        body,
        spectrum=worst.spectrum.times(fields.copies),
        crowding=worst.crowding,
        source=mesh,
        mesh=Solution(
            worst.peak,
            0.0,
            tuple(map(tuple, allowances.tolist())),
            worst.nodal_peak,
            corner_share=max(reduction.corner_share for reduction, _ in found),
        ),
    )


def solution_of_field(body: Body, index: int, sign: float) -> Solution | None:
    """Of one field alone. None where it mainly compresses, since to understate that is safe."""
    if (fields := body.fields) is None:
        return None
    with suppress(NoTensionError):
        found = reduce_field(fields.mesh.with_stress(sign * fields.stresses[:, index]))
        if found.peak > _SOME_TENSION * found.compression:
            return Solution(found.peak, 0.0, found.allowances)
    return None
