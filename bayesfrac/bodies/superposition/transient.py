"""Fields of which one is a transient, held as a sample of points with all their steps."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from bayesfrac.bodies.mesh.field import Integers, Tensors
from bayesfrac.bodies.mesh.tensors import principal_stresses
from bayesfrac.bodies.spectrum import Floats
from bayesfrac.bodies.superposition.fields import Fields
from bayesfrac.bodies.superposition.loading import Loading

_VALUES_AT_ONCE = 200_000  # by step and point


class Steps(NamedTuple):
    """The steps of the field of this `field` index, at `times` in h from the file's own `start`.

    The `points` are a weighted sample of the mesh, and the `extremes` are nodes or rows where the
    stress peaks. After the fields, among which the transient is zero, both have each step.
    `wetted` has the points' stress with a fluid in the cracks, where the study leaves that open.
    `likeness` has some stresses by element, which tell those that run a like risk.
    """

    field: int
    start: float
    times: tuple[float, ...]
    points: Tensors
    extremes: Tensors
    likeness: Floats
    wetted: Floats | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class Transient(Fields):
    """Among its `stresses`, the transient has its worst step, which tells the mesh's error."""

    steps: Steps

    @property
    def times(self) -> tuple[float, ...]:
        return self.steps.times

    @property
    def arrays(self) -> list[Floats]:
        return [np.array(self.times), self.steps.points.stress, self.steps.points.temperature]

    @cached_property
    def places(self) -> Tensors:
        return Tensors.joined([self.steps.extremes, self.steps.points])

    @property
    def alone(self) -> Loading:
        """The transient as it was solved, without the other fields."""
        state = tuple(float(index == self.steps.field) for index in range(len(self.each)))
        places = tuple(map(float, range(len(self.times))))
        return Loading((state,) * len(places), self.times, steps=places, transient=self.steps.field)

    def wetted(self, fluid: tuple[float, ...]) -> "Transient":
        points, wetted = self.steps.points, self.steps.wetted
        points = points if wetted is None else points._replace(stress=wetted)
        steps = self.steps._replace(points=points, wetted=None)
        return replace(self, mesh=self.mesh.wetted(fluid), steps=steps)

    def _points(self, loading: Loading, among: Integers | None = None) -> Iterator[Tensors]:
        points, count = self.steps.points, _VALUES_AT_ONCE // len(self.times) + 1
        for start in range(0, len(points.size), count):
            some = points.only(slice(start, start + count))
            yield some._replace(stress=some.stress.astype(float))

    def over_the_mesh(self, log_risks: Floats) -> Floats:
        """An element without a sampled point has the risk per size of the most like one with."""
        points, sizes = self.steps.points, self.mesh.sizes
        sampled = np.bincount(points.element, points.size, len(sizes))
        if (geometry := self.mesh.geometry()) is None or np.allclose(sampled, sizes, 1e-3, 0):
            return log_risks
        nodes, blocks = geometry
        centres = np.vstack([nodes[block.nodes].mean(axis=1) for block in blocks])
        traits = np.hstack([centres / (np.ptp(nodes) or 1), 3 * self.steps.likeness.T])
        known = np.flatnonzero(sampled > 0)
        nearest = known[KDTree(traits[known]).query(traits, eps=0.5)[1]]
        with np.errstate(divide="ignore"):
            return log_risks[nearest] + np.log(sizes / sampled[nearest])

    def tension_by_step(self) -> Floats:
        """Return the transient's own first principal stress, by step and sampled point."""
        steps = self.steps.points.stress[:, len(self.each) :].swapaxes(0, 1)
        return np.array([principal_stresses(step.astype(float))[0] for step in steps])
