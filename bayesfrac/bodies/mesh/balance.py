"""Whether a mesh's stresses can be those of a body at rest.

Stresses in local axes, or with components swapped, shear the surface and do not balance inside. So
do the right ones on a coarse mesh, to a degree. Hence the misfit is also held against that of the
same numbers, read in other ways.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import permutations
from typing import NamedTuple

import numpy as np

from bayesfrac.bodies.mesh.elements import rule
from bayesfrac.bodies.mesh.field import Integers
from bayesfrac.bodies.mesh.outline import Outline
from bayesfrac.bodies.mesh.solid import Region
from bayesfrac.bodies.mesh.tensors import COMPONENTS, as_matrices, in_axes, shear_on, squared_norm
from bayesfrac.bodies.spectrum import Floats

_SAMPLE = 2000
_FEWEST_ELEMENTS, _RESOLVED = 10, 100
_EVEN = 1e-4  # of the peak, over an element
# Set so that no sound result at hand is barred. Those of over 100 elements reach a shear of 0.23.
_MOST_SHEAR, _LEAST_IMBALANCE = 0.35, 0.15
_NOTICED, _SOUND, _FAR_BETTER = 0.2, 0.3, 3

# From the stresses and the places of some nodes, to other stresses.
Rereading = Callable[[Floats, Floats], Floats]


class Misfit(NamedTuple):
    """Medians over the stressed places, which leave out supports and other loaded spots.

    `shear` is that on the surface over the stress, which a pressure does not add to. `imbalance` is
    the divergence of the stress over its gradient, beyond what weight and rotation can explain.
    """

    shear: float
    imbalance: float


class Unbalanced(NamedTuple):
    """With any other reading, in words, under which the stresses are in balance."""

    misfit: Misfit
    reading: str = ""


def unbalanced(outline: Outline, stress: Floats) -> Unbalanced | None:
    """Measure a `stress` on the outline's mesh, and return what is wrong with it."""
    count = len(outline.solid.labels)
    if count < _FEWEST_ELEMENTS:
        return None
    sample = _Sample(outline, outline.solid.at_its_nodes(np.asarray(stress, dtype=float)))
    if (misfit := sample.misfit(lambda own, _: own)) is None or sum(misfit) < _NOTICED:
        return None
    others = ((sample.misfit(reread), words) for words, reread in _other_readings())
    least, words = min((sum(own) if own else np.inf, words) for own, words in others)
    if least < min(_SOUND, sum(misfit) / _FAR_BETTER):
        return Unbalanced(misfit, words)
    is_beyond = misfit.shear > _MOST_SHEAR and misfit.imbalance > _LEAST_IMBALANCE
    return Unbalanced(misfit) if is_beyond and count >= _RESOLVED else None


def _other_readings() -> Iterator[tuple[str, Rereading]]:
    by_rows = [0, 3, 5, 1, 4, 2]
    orders = [[0, 1, 2, *shears] for shears in permutations((3, 4, 5))][1:]
    for order in (*orders, by_rows, np.argsort(by_rows).tolist()):
        names = ", ".join(COMPONENTS[index] for index in np.argsort(order))
        yield f"what was read as {', '.join(COMPONENTS)} is {names}", partial(_in_order, order)
    for axis, name in enumerate("xyz"):
        yield f"they are in cylindrical axes about {name}", partial(_from_cylindrical, axis)


def _in_order(order: list[int], stress: Floats, points: Floats) -> Floats:
    return stress[order]


def _from_cylindrical(axis: int, stress: Floats, points: Floats) -> Floats:
    angle = np.arctan2(points[axis - 1], points[axis - 2])
    cosine, sine, zero = np.cos(angle), np.sin(angle), np.zeros_like(angle)
    # The two global axes across this one and then itself, in the radial, hoop and axial ones.
    axes = np.array([[cosine, -sine, zero], [sine, cosine, zero], [zero, zero, zero + 1]])
    return in_axes(stress, list(np.roll(axes, axis + 1, axis=0)))


@dataclass(frozen=True)
class _Sample:
    """Some of the outer nodes and some of the elements. The `stress` is at the nodes."""

    outline: Outline
    stress: Floats

    def misfit(self, reread: Rereading) -> Misfit | None:
        """It is None for an even stress, which any load on the faces may explain."""
        points, outer = self.outline.solid.points, self._outer
        parts = [self._forces(region, reread) for region in self._regions]
        net, gradient, place, weight, change = map(np.concatenate, zip(*parts, strict=True))
        if _median(change, weight) <= _EVEN * np.abs(self.stress[:, outer]).max(initial=0):
            return None
        even_forces = np.column_stack([np.ones(len(place)), place - place.mean(axis=0)])
        net -= even_forces @ np.linalg.lstsq(even_forces, net)[0]
        stress = reread(self.stress[:, outer], points[:, outer])
        squared = squared_norm(stress).clip(1e-300)
        shear = shear_on(stress, self.outline.normals[:, outer]) / np.sqrt(squared)
        imbalance = np.linalg.norm(net, axis=1) / gradient.clip(1e-300)
        return Misfit(_median(shear, squared), _median(imbalance, weight))

    @cached_property
    def _outer(self) -> Integers:
        return _some(np.flatnonzero(self.outline.normals.any(axis=0)))

    @cached_property
    def _regions(self) -> list[Region]:
        chosen = _some(np.arange(len(self.outline.solid.labels)))
        return [
            region.only(chosen[np.isin(chosen, region.places)] - region.places[0])
            for region in self.outline.solid.regions()
        ]

    def _forces(self, region: Region, reread: Rereading) -> tuple[Floats, ...]:
        """By element: the net force, the gradient, the place, its weight, the change of stress."""
        centre, dimension = rule(region.element, 1), region.element.dimension
        points, slopes = self.outline.solid.points[:, region.nodes], centre.slopes[..., 0]
        stress = reread(self.stress[:, region.nodes], points)
        jacobian = np.einsum("cen,an->eac", points[:dimension], slopes)
        along_axes = np.einsum("eca,sen,an->cse", np.linalg.pinv(jacobian), stress, slopes)
        gradients = np.array([as_matrices(own) for own in along_axes])
        net = np.einsum("jeij->ei", gradients[..., :dimension])
        gross = np.square(gradients).sum(axis=(0, 2, 3))
        mean, place = stress.mean(axis=-1), points.mean(axis=-1)
        if dimension == 2:  # the terms of a body of revolution, whose radius is x
            turning = np.array([mean[0] - mean[2], mean[3], 2 * mean[5]]) / place[0].clip(1e-300)
            net, gross = net + turning.T, gross + 2 * np.square(turning).sum(axis=0)
        weight = np.abs(np.linalg.det(jacobian)) * centre.weights[0] * squared_norm(mean)
        return net, np.sqrt(gross), place.T, weight, np.ptp(stress, axis=-1).max(axis=0)


def _some(indices: Integers) -> Integers:
    """At random, since even strides could all fall into one layer of a regular mesh."""
    if len(indices) <= _SAMPLE:
        return indices
    return np.sort(np.random.default_rng(0).choice(indices, _SAMPLE, replace=False))


def _median(values: Floats, weights: Floats) -> float:
    if not weights.sum() > 0:
        return 0.0
    return float(np.quantile(values, 0.5, weights=weights, method="inverted_cdf"))
