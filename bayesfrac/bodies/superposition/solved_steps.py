"""Every step of a transient on the whole mesh, and the sample of points that stands for them.

The sample is drawn before the material and the loads are known. So it weighs each point by several
views: of each field, and of a material that heat weakens little or much.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bayesfrac.bodies.mesh.field import Integers, Scalars, StressField, Tensors
from bayesfrac.bodies.mesh.tensors import principal_stresses
from bayesfrac.bodies.spectrum import Floats
from bayesfrac.bodies.superposition import thinning
from bayesfrac.bodies.superposition.fields import Field
from bayesfrac.bodies.superposition.loading import Loading
from bayesfrac.bodies.superposition.transient import Steps, Transient

# The sample has about so many values, by step and point.
_VALUES, _POINTS = 1_200_000, (3000, 50_000)
_MOST_ELEMENTS, _EXTREMES_OF_A_VIEW = 15_000, 40
# By so much in ln does heat raise the harm of a stress, over 1000 K. Crack growth counts too.
_WEAKENINGS = (0.7, 0.0, 2.5)
_RUN = 40_000


class _Survey(NamedTuple):
    """By place: the `views` of the steps, the compression, and the temperature at the peak.

    `severe` lists the steps with the highest tension and with the most risk.
    """

    views: Floats
    compression: Floats
    temperature: Floats
    severe: list[int]


@dataclass(frozen=True, eq=False)
class SolvedSteps:
    """`stress` is by component, column and place of the `mesh`, in single precision.

    Its first columns are left for the part's `fields`, and the steps follow. `times` are in h.
    """

    mesh: StressField
    fields: int
    times: Floats
    stress: Floats
    temperature: Scalars | None

    def of_step(self, index: int) -> Floats:
        return self.stress[:, self.fields + index].astype(float)

    def _kelvin(self, step: int) -> Floats:
        """Return the temperatures of a step, or steady ones, where the mesh has its stress."""
        if self.temperature is None:
            return np.zeros(self.stress.shape[-1], "f4")
        values, at_nodes = self.temperature
        return self.mesh.beside_stress(Scalars(values[[min(step, len(values) - 1)]], at_nodes))[0]

    def _harms(self, tension: Floats, kelvin: Floats) -> Floats:
        if self.temperature is None:
            return tension[None]
        return tension * np.exp(np.array(_WEAKENINGS, "f4")[:, None] * (kelvin / 1000 - 1))

    @cached_property
    def survey(self) -> _Survey:
        severity = Loading(((),) * len(self.times), tuple(self.times), ages=True).severity
        zeros = np.zeros(self.stress.shape[-1], "f4")
        lasting = compression = top = at_top = zeros
        views = self._harms(zeros, zeros)
        peaks, risks = [], []
        for index, share in enumerate(severity.astype("f4")):
            (tension, lowest), kelvin = _bounds(self.of_step(index)), self._kelvin(index)
            harms = self._harms(tension.clip(0), kelvin)
            views, lasting = np.maximum(views, harms), np.maximum(lasting, share * harms[0])
            at_top = np.where((tension > top) | (not index), kelvin, at_top)
            top, compression = np.maximum(top, tension), np.maximum(compression, -lowest)
            peaks.append(tension.max())
            risks.append(np.linalg.norm(harms[0, :: 1 + len(zeros) // _RUN].astype(float), 8))
        severe = list(dict.fromkeys([int(np.argmax(peaks)), int(np.argmax(risks))]))
        return _Survey(np.vstack([views, lasting]), compression, at_top, severe)

    def as_fields(
        self,
        each: tuple[Field, ...],
        index: int,
        mesh: StressField,
        stresses: Floats,
        copies: int,
        open_fluid: tuple[float, ...],
    ) -> Transient:
        """Return the fields, of which that of this `index` is the transient.

        `stresses` has the others. The `mesh` tells the flaws, and any fluid in them.
        """
        survey, stresses = self.survey, stresses.copy()
        stresses[:, index] = 0
        self.stress[:, : self.fields] = stresses
        steady = [own for at, own in enumerate(stresses.swapaxes(0, 1)) if at != index]
        views = self._views(steady)
        steep = [*map(self.of_step, survey.severe), *steady]
        if self.temperature:  # the steepest step sets how many points an element needs
            values, at_nodes = self.temperature
            mesh = mesh.heated(Scalars(values[[min(survey.severe[0], len(values) - 1)]], at_nodes))
        among, chosen, weights = self._sample(mesh, views, steep)

        def sampled(fluid: tuple[float, ...]) -> Tensors:
            wetted = mesh.wetted(fluid and (*fluid, *[fluid[index]] * len(self.times)))
            runs = wetted.tensors(self.stress, steep, among, self.temperature, chosen)
            points = Tensors.joined(run._replace(stress=run.stress.astype("f4")) for run in runs)
            points.stress[:, index] = 0  # where a table adds its fluid too
            return points._replace(size=points.size * weights)

        points, likeness = sampled(mesh.fluid), mesh.by_element(views[[0, -1]])
        steps = Steps(
            index,
            float(self.times[0]),
            tuple((self.times - self.times[0]).tolist()),
            points,
            self._extremes(views),
            likeness,
            sampled(open_fluid).stress if open_fluid else None,
        )
        stresses[:, index] = self.of_step(self._worst_step(points))
        if self.temperature:
            mesh = mesh.heated(Scalars(survey.temperature[None], mesh.at_nodes))
        mesh = mesh.with_stress(stresses[:, 0]).wetted(mesh.fluid)
        return Transient(each, mesh, stresses, copies, steps=steps)

    def _views(self, steady: list[Floats]) -> Floats:
        """Return them by place, each scaled to 1. The last has all the fields together."""
        views = _scaled(self.survey.views)
        of_fields = []
        for stress in steady:
            tension, lowest = _bounds(stress)
            of_fields += [
                *_scaled(self._harms(tension, self._warmest)[:2]),
                *_scaled(-lowest[None]),
            ]
        if not of_fields:
            return views
        together = _scaled((views[0] + np.max(of_fields, axis=0))[None])
        return np.vstack([views, *of_fields, together])

    @cached_property
    def _warmest(self) -> Floats:
        if self.temperature is None:
            return self._kelvin(0)
        values, at_nodes = self.temperature
        return self.mesh.beside_stress(Scalars(values.max(axis=0)[None], at_nodes))[0]

    def _sample(
        self, mesh: StressField, views: Floats, steep: list[Floats]
    ) -> tuple[Integers | None, Integers, Floats]:
        """Return the elements in the sample, its places among their points, and its weights."""
        count = int(np.clip(_VALUES // len(self.times), *_POINTS))
        among, of_elements = None, np.ones(len(mesh.labels))
        if np.count_nonzero(mesh.sizes) > max(_MOST_ELEMENTS, count):
            among, own = thinning.by_stress(
                mesh.by_element(views), mesh.sizes, None, max(_MOST_ELEMENTS, count)
            )
            of_elements[among] = own
        runs = mesh.at_points(views, steep, among)
        runs = ((some.astype("f4"), size, element) for some, size, element in runs)
        at_points, size, element = (np.concatenate(own, -1) for own in zip(*runs, strict=True))
        weights = of_elements[element]
        chosen, own = thinning.by_stress(at_points, size * weights, None, count)
        return among, chosen, weights[chosen] * own

    def _extremes(self, views: Floats) -> Tensors:
        heated = self._warmest * (views[0] > 0.1)
        ranked = np.vstack([views, self.survey.compression, heated, self._warmest])
        count = min(_EXTREMES_OF_A_VIEW, ranked.shape[1])
        places = np.unique(np.argpartition(-ranked, count - 1, axis=1)[:, :count])
        rows = 0 if self.temperature is None else len(self.temperature.values)
        kelvin = np.reshape(
            [self._kelvin(step)[places] for step in range(rows)], (rows, len(places))
        )
        zeros = np.zeros(len(places))
        return Tensors(self.stress[..., places], zeros, zeros.astype(int), kelvin.astype("f4"))

    def _worst_step(self, points: Tensors) -> int:
        """Return that with the highest tension, unless it hardly reaches the flaws."""
        steps = points.stress[:, self.fields :].swapaxes(0, 1)
        at_flaws = np.array([_bounds(step)[0].max() for step in steps])
        highest = self.survey.severe[0]
        return highest if at_flaws[highest] > at_flaws.max() / 2 else int(at_flaws.argmax())


def _bounds(stress: Floats) -> Floats:
    """Return the highest and the lowest principal stress, in single precision."""
    unit = max(stress.max(initial=1e-30), -stress.min(initial=0))
    runs = (stress[:, at : at + _RUN] / unit for at in range(0, stress.shape[1], _RUN))
    return np.hstack([principal_stresses(run.astype("f4"))[::2] for run in runs]) * np.float32(unit)


def _scaled(views: Floats) -> Floats:
    return views.clip(0) / views.max(axis=1, keepdims=True).clip(1e-30)
