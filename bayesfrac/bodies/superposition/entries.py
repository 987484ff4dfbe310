"""The entries of a spectrum, where each has its own stress in every state and in the proof."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from bayesfrac.bodies.criteria import Criterion
from bayesfrac.bodies.mesh.field import POINTS_AT_ONCE, Integers, Tensors
from bayesfrac.bodies.mesh.tensors import in_axes, principal_stresses
from bayesfrac.bodies.spectrum import Floats
from bayesfrac.bodies.superposition import thinning
from bayesfrac.bodies.superposition.loading import Loading
from bayesfrac.bodies.superposition.orientation import (
    crack_normals,
    crack_stress,
    envelope,
    principal_axes,
)

_TYPICAL_MODULUS = 12
_SOME_SHEAR = 0.03  # of the highest stress; less may be the error of a mesh


class Entries(NamedTuple):
    """Flaws of one place and orientation each. `stress` is by entry and state, in MPa.

    `proof` is their stress in the proof test, and `rest` what is left of that after unloading.
    `temperature` is by entry and state too, or has one column if it is steady, or none.
    """

    stress: Floats
    proof: Floats
    rest: Floats
    size: Floats
    element: Integers
    temperature: Floats

    def only(self, which: slice | Integers, weights: Floats | float = 1.0) -> "Entries":
        stresses = self.stress[which], self.proof[which], self.rest[which]
        size = self.size[which] * weights
        return Entries(*stresses, size, self.element[which], self.temperature[which])

    @property
    def in_tension(self) -> "Entries":
        return self.only(np.flatnonzero(self.stress.max(axis=1) > 0))

    def thinned(self, loading: Loading, count: int) -> "Entries":
        if len(self.size) <= count:
            return self
        views = loading.views(self.stress[:, loading.leading].T, self.temperature.T)
        proof = self.proof if loading.proof else None
        return self.only(*thinning.by_stress(views, self.size, proof, count))

    @staticmethod
    def joined(parts: Iterable["Entries"]) -> "Entries":
        return Entries(*map(np.concatenate, zip(*parts, strict=True)))


def along_principal_axes(points: Tensors, loading: Loading) -> Entries:
    """Three entries at each point, for PIA: along the axes of the states that do it most harm."""
    found, step = [], POINTS_AT_ONCE // len(loading.service) + 1
    for some in (points.only(slice(at, at + step)) for at in range(0, len(points.size), step)):
        stresses, highest = _in_own_axes(some, loading)
        service = loading.in_service(stresses)
        service = service[:3] if len(loading.service) == 1 else envelope(service, highest)
        proof, rest = loading.in_proof(stresses[:3]).swapaxes(0, 1).reshape(2, -1)
        service = service.swapaxes(1, 2).reshape(len(proof), -1)
        of_points: Any = some.size, some.element, loading.temperatures(some.temperature)
        own = Entries(service, proof, rest, *(np.tile(values, 3).T for values in of_points))
        found.append(own.in_tension)
    return Entries.joined(found)


def turned_share(points: Tensors, loading: Loading) -> float:
    """Return the share of a typical risk that lies where the proof shears service's own planes."""
    stresses, highest = _in_own_axes(points, loading)
    proof = loading.in_proof(stresses)[:, 0]
    is_turned = np.abs(proof[3:]).max(axis=0) > _SOME_SHEAR * np.abs(proof).max(axis=0)
    highest = loading.harm(highest, loading.temperatures(points.temperature)).max(axis=0).clip(0)
    risk = points.size * (highest / (highest.max() or 1)) ** _TYPICAL_MODULUS
    return float(thinning.shares(risk) @ is_turned)


def of_all_orientations(
    points: Tensors, loading: Loading, criterion: Criterion, cracks: int, most: int, *, flat: bool
) -> Entries:
    """Entries for so many `cracks` at each point, of which at `most` so many are kept in all."""
    stresses = points.stress if flat else _in_own_axes(points, loading)[0]
    normals = crack_normals(len(points.size), cracks, in_plane=flat)
    point, size = np.arange(len(points.size)).repeat(cracks), points.size.repeat(cracks) / cracks
    normals, temperatures = normals.reshape(3, -1), loading.temperatures(points.temperature)

    def felt(
        which: slice | Integers, superposed: Callable[[Floats], Floats], is_ramp: Any = None
    ) -> Floats:
        own = stresses[..., point[which]], normals[:, which]
        return crack_stress(criterion, *own, superposed, is_ramp)

    chosen, weights = np.arange(len(size)), np.ones(len(size))
    if len(size) > most:
        step = POINTS_AT_ONCE // len(loading.leading)
        runs = [slice(at, at + step) for at in range(0, len(size), step)]
        leading = partial(loading.in_service, rows=loading.leading)
        views = np.hstack(
            [loading.views(felt(run, leading), temperatures[:, point[run]]) for run in runs]
        )
        proved = (
            np.hstack([felt(run, loading.in_proof)[0] for run in runs]) if loading.proof else None
        )
        chosen, weights = thinning.by_stress(views, size, proved, most)
    service = felt(chosen, loading.in_service, np.diff(loading.times) > 0)
    proof, rest = felt(chosen, loading.in_proof)
    of_points = points.element[point[chosen]], temperatures[:, point[chosen]].T
    return Entries(service.T, proof, rest, size[chosen] * weights, *of_points).in_tension


def _in_own_axes(points: Tensors, loading: Loading) -> tuple[Floats, Floats]:
    """The fields in the principal axes of a mean state, and each state's first principal stress."""
    service = loading.in_service(points.stress)
    highest = principal_stresses(service)[0]
    harm = loading.harm(highest.clip(0), loading.temperatures(points.temperature))
    harm = harm * loading.severity[:, None]
    weights = (harm / harm.max(axis=0).clip(1e-300)) ** _TYPICAL_MODULUS
    # Any blend of the fields has their axes, if they share them. Weights in irrational ratios keep
    # fields of round sizes from cancelling, or from making two principal stresses equal.
    used = np.abs([*loading.service, *loading.of_proof]).max(axis=0)
    irrational = np.sqrt(np.pi + np.arange(len(used))) ** 3
    blend = used / irrational @ points.stress[:, : len(used)]
    if loading.steps:
        blend = blend + service.mean(axis=1)
    axes = principal_axes((service * weights).sum(axis=1), blend)
    return in_axes(points.stress, axes), highest
