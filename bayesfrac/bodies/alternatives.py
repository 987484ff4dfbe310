"""The spectra that a body would have under the choices which a study leaves open."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from bayesfrac.bodies.criteria import Criterion, Points
from bayesfrac.bodies.mesh.field import StressField
from bayesfrac.bodies.mesh.rows import Rows, in_likeliest_plane
from bayesfrac.bodies.mesh.tensors import principal_stresses, stresses_in_plane
from bayesfrac.bodies.spectrum import Spectrum
from bayesfrac.bodies.superposition import thinning
from bayesfrac.bodies.superposition.fields import Field, Fields
from bayesfrac.bodies.superposition.loading import Loading

# The name of the alternative with a fluid in the surface cracks. A criterion's is its own.
WETTED = "wetted"
_SAMPLED_POINTS = 1500


@dataclass(frozen=True, eq=False)
class Alternative:
    """A spectrum that is worked out when a verdict first needs it, or that a saved fit holds."""

    source: Callable[[], Spectrum] | Spectrum

    @cached_property
    def spectrum(self) -> Spectrum:
        return self.source if isinstance(self.source, Spectrum) else self.source()


def of_points(runs: Iterable[Points], peak: float, flaws: str, criterion: Criterion) -> Spectrum:
    """Return a shape's spectrum under another criterion, from a weighted sample of its points."""
    principal, size = map(np.hstack, zip(*((run.principal, run.size) for run in runs), strict=True))
    chosen, weights = thinning.by_stress(principal[:1], size, None, _SAMPLED_POINTS)
    return criterion.spectrum_of(
        [Points(principal[:, chosen], size[chosen] * weights)], peak, flaws
    )


def of_mesh(
    mesh: StressField, peak: float, copies: int, fluid: tuple[float, ...]
) -> dict[str, Alternative]:
    """Return a mesh's alternatives by name. `fluid` is the pressure that may reach its cracks."""
    sample = _Sample(mesh)
    alternatives = {
        other.name: Alternative(partial(sample.spectrum, other, peak, copies))
        for other in mesh.criterion.others
    }
    if fluid:
        alternatives[WETTED] = Alternative(partial(_of_whole, mesh.wetted(fluid), peak, copies))
    return alternatives


def _of_whole(mesh: StressField, peak: float, copies: int) -> Spectrum:
    runs = (points for _, points in mesh.batches())
    return mesh.criterion.spectrum_of(runs, peak, mesh.flaws).times(copies)


@dataclass(frozen=True, eq=False)
class _Sample:
    """A weighted sample of a mesh's points, since each has cracks in 360 directions."""

    mesh: StressField

    @cached_property
    def points(self) -> Points:
        mesh = self.mesh
        fields = Fields((Field(""),), mesh, np.asarray(mesh.stress)[:, None])
        sample = fields.sampled_points(Loading(((1.0,),)), _SAMPLED_POINTS)
        stress = sample.stress[:, 0]
        if mesh.flaws == "volume":
            return Points(principal_stresses(stress), sample.size)
        if isinstance(mesh, Rows):
            return Points(in_likeliest_plane(principal_stresses(stress)), sample.size)
        return Points(stresses_in_plane(stress), sample.size)

    def spectrum(self, criterion: Criterion, peak: float, copies: int) -> Spectrum:
        return criterion.spectrum_of([self.points], peak, self.mesh.flaws).times(copies)
