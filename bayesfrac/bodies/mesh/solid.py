"""A mesh with its stresses, integrated element by element."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property, reduce
from itertools import repeat
from typing import NamedTuple

import numpy as np

from bayesfrac.bodies.criteria import Criterion, Points
from bayesfrac.bodies.mesh.elements import ELEMENTS, Element, Rule, rule
from bayesfrac.bodies.mesh.field import (
    POINTS_AT_ONCE,
    Block,
    Integers,
    Scalars,
    StressField,
    Tensors,
)
from bayesfrac.bodies.mesh.resolution import NEGLIGIBLE, allowance, locking
from bayesfrac.bodies.mesh.tensors import (
    between,
    in_axes,
    principal_stresses,
    squared_norm,
    stresses_in_plane,
)
from bayesfrac.bodies.spectrum import Floats

_HIGHEST_MODULUS = 50.0
_HIGHEST_ORDER = 20
_STEEPEST_HEATING = 0.04  # per K, in ln of the risk: of a falling strength, or of faster cracks


class Region(NamedTuple):
    """Some elements of one kind, or the same face of each. `places` index the mesh's labels."""

    element: Element
    places: Integers
    nodes: Integers
    face: tuple[int, ...] | None = None

    def only(self, which: slice | Integers) -> "Region":
        return self._replace(places=self.places[which], nodes=self.nodes[which])

    def in_runs(self, points_each: int) -> Iterator["Region"]:
        step = max(1, POINTS_AT_ONCE // points_each)
        return (self.only(slice(at, at + step)) for at in range(0, len(self.places), step))


@dataclass(eq=False)
class Solid(StressField):
    """`points` and `stress` have their components first.

    A plane mesh is a section of a body of revolution: x is the radius, y the axis, and zz the
    hoop stress. `free_faces` serves surface flaws. `corners` are the nodes at sharp inner corners.
    """

    points: Floats
    blocks: list[Block]
    labels: Integers
    stress: Floats
    at_nodes: bool
    flaws: str
    criterion: Criterion
    free_faces: list[Region] = field(default_factory=list)
    fluid: tuple[float, ...] = ()
    corners: Integers = field(default_factory=lambda: np.empty(0, dtype=np.int64))
    temperature: Scalars | None = None

    def at_sharp_corners(self) -> Integers:
        touching = [np.isin(block.nodes, self.corners).any(axis=1) for block in self.blocks]
        return np.flatnonzero(np.concatenate(touching))

    def regions(self) -> Iterator[Region]:
        start = 0
        for kind, nodes in self.blocks:
            yield Region(ELEMENTS[kind], np.arange(start, start + len(nodes)), nodes)
            start += len(nodes)

    def geometry(self) -> tuple[Floats, list[Block]]:
        return self.points.T, self.blocks

    @cached_property
    def _bounds(self) -> Floats:
        """The highest and the lowest principal stress of each node or element."""
        runs = np.array_split(self.stress, self.stress.shape[1] // POINTS_AT_ONCE + 1, axis=1)
        return np.concatenate([principal_stresses(run)[::2] for run in runs], axis=1)

    def extremes(self) -> tuple[float, float]:
        return float(self._bounds[0].max()), float(self._bounds[1].min())

    def at_its_nodes(self, values: Floats) -> Floats:
        """Rows like those of the stress. Those of elements become their mean around each node."""
        if self.at_nodes:
            return values
        owners = np.concatenate([r.places.repeat(r.nodes.shape[1]) for r in self.regions()])
        nodes = np.concatenate([block.nodes.ravel() for block in self.blocks])
        return np.array([np.bincount(nodes, row[owners]) for row in values]) / np.bincount(nodes)

    def allowances(self, first: Floats) -> Floats:
        stress, (first,) = self.at_its_nodes(self.stress), self.at_its_nodes(self._bounds[:1])
        found, least = np.empty(len(self.labels)), NEGLIGIBLE * max(first.max(), 0)
        for region in self.regions():
            is_linear = not region.element.further_nodes
            for run in region.in_runs(region.nodes.shape[1]):
                across = first[run.nodes]
                found[run.places] = allowance(
                    across.max(1), across.min(1), is_quadratic=self.at_nodes and not is_linear
                )
                if is_linear:
                    _, places, at, _ = run.only(np.flatnonzero(across.max(1) > least))
                    cell = region.element.cell
                    found[places] += locking(cell, self.points[:, at], stress[:, at], first[at])
        return found

    def distorted(self, *, either_handed: bool) -> Integers:
        """The elements that are inverted, twisted or flat.

        Programs disagree on which way wedges and plane elements turn, so there most decide.
        """
        turns: dict[Element, list[tuple[Integers, Floats]]] = {}
        for region in self.regions():
            gauss = rule(region.element, region.element.least_order)
            for run in region.in_runs(len(gauss.weights)):
                signs = np.sign(_determinant(self._tangents(run, gauss))).mean(axis=1)
                turns.setdefault(region.element, []).append((run.places, signs))
        inverted = []
        for element, found in turns.items():
            index, signs = (np.concatenate(part) for part in zip(*found, strict=True))
            may_turn = either_handed or element.cell.simplices not in ((3,), (1, 1, 1))
            inverted += list(index[signs != (-1 if may_turn and signs.sum() < 0 else 1)])
        return np.sort(np.array(inverted, dtype=np.int64))

    @property
    def _holding_flaws(self) -> list[Region]:
        return self.free_faces if self.flaws == "surface" else list(self.regions())

    @cached_property
    def sizes(self) -> Floats:
        found = np.zeros(len(self.labels))
        for part, gauss in self._rules([]):
            np.add.at(found, part.places, self._measures(part, gauss)[0].sum(axis=1))
        return found

    def by_element(self, values: Floats, at_nodes: bool | None = None) -> Floats:
        if not (self.at_nodes if at_nodes is None else at_nodes):
            return values
        highest = (reduce(np.maximum, (values[..., at] for at in b.nodes.T)) for b in self.blocks)
        return np.concatenate(list(highest), axis=-1)

    def beside_stress(self, scalars: Scalars) -> Floats:
        if scalars.at_nodes == self.at_nodes:
            return scalars.values
        if scalars.at_nodes:
            return self.by_element(*scalars)
        found = np.full((len(scalars.values), self.points.shape[1]), -np.inf, scalars.values.dtype)
        for row, values in zip(found, scalars.values, strict=True):
            for region in self.regions():
                np.maximum.at(row, region.nodes, values[region.places, None])
        return found

    def batches(self) -> Iterator[tuple[Integers, Points]]:
        principal = stresses_in_plane if self.flaws == "surface" else principal_stresses
        for part, gauss in self._rules([self]):
            stress, size, element, _ = self._sampled(self.stress[:, None], None, part, gauss)
            yield element, Points(principal(stress[:, 0]), size)

    def tensors(
        self,
        stresses: Floats,
        steep: Sequence[Floats],
        among: Integers | None = None,
        temperature: Scalars | None = None,
        chosen: Integers | None = None,
    ) -> Iterator[Tensors]:
        start = 0
        for region, gauss in self._rules(list(map(self.with_stress, steep)), among):
            stop, picked = start + len(region.places) * len(gauss.weights), None
            if chosen is not None:
                picked = chosen[slice(*np.searchsorted(chosen, [start, stop]))] - start
            if picked is None or len(picked):
                yield self._sampled(stresses, temperature, region, gauss, picked)
            start = stop

    def at_points(
        self, values: Floats, steep: Sequence[Floats], among: Integers | None
    ) -> Iterator[tuple[Floats, Floats, Integers]]:
        for region, gauss in self._rules(list(map(self.with_stress, steep)), among):
            found = _interpolated(Scalars(values, self.at_nodes), region, gauss, None)
            elements = np.repeat(region.places, len(gauss.weights))
            yield found, self._measures(region, gauss)[0].ravel(), elements

    def _rules(
        self, loaded: Sequence["Solid"], among: Integers | None = None
    ) -> Iterator[tuple[Region, Rule]]:
        """Runs of elements or faces, each with Gauss points enough for all of these stresses."""
        peaks = [solid.extremes()[0] for solid in loaded]
        for whole in self._holding_flaws:
            region = (
                whole if among is None else whole.only(np.isin(whole.places, among).nonzero()[0])
            )
            for run in region.in_runs(region.nodes.shape[1]):
                least = np.full(len(run.places), run.element.least_order)
                orders = np.max([least, *map(Solid.orders, loaded, repeat(run), peaks)], axis=0)
                for order in np.unique(orders):
                    gauss, own = (
                        rule(run.element, int(order), run.face),
                        np.flatnonzero(orders == order),
                    )
                    yield from zip(run.only(own).in_runs(len(gauss.weights)), repeat(gauss))

    def orders(self, region: Region, peak: float) -> Integers:
        """Gauss points along each axis."""
        least = region.element.least_order
        of_heat = np.zeros(len(region.places))
        if self.temperature and self.temperature.at_nodes:
            of_heat = (
                _STEEPEST_HEATING * np.ptp(self.temperature.values[0, region.nodes], axis=1) / 2
            )
        if not self.at_nodes or peak <= 0:
            return _order_for(of_heat, least)
        stress = self.stress[:, region.nodes.T]
        swing = np.sqrt(squared_norm(stress - stress.mean(axis=1, keepdims=True)).max(axis=0))
        # A quadratic element can be steeper than its nodes show, and rise above them.
        is_quadratic = bool(region.element.further_nodes)
        top = self._bounds[0][region.nodes.T].max(axis=0) / peak
        top = np.maximum(
            top, 0.25 * is_quadratic * np.minimum(swing / peak, 4) + np.minimum(top, 0)
        )
        # Far below the peak, an element matters at low moduli only.
        modulus = np.minimum(_HIGHEST_MODULUS, 16 / (1e-9 - np.log(np.clip(top, 1e-9, 1))))
        steepness = modulus * (1 + is_quadratic) * swing / peak / np.maximum(top, 0.05) * (top > 0)
        return _order_for(steepness + of_heat * (top > 0), least)

    def _tangents(self, region: Region, gauss: Rule) -> Floats:
        """By the region's axis, coordinate, element and point. A turn about the axis comes last."""
        corners = self.points[:, region.nodes]
        tangents = (corners - corners[..., :1]) @ gauss.slopes[:, None]
        if region.element.dimension == 3:
            return tangents
        turn = np.zeros_like(tangents[:1])
        turn[0, 2] = 2 * np.pi * np.abs(corners[0] @ gauss.values)
        return np.concatenate([tangents, turn])

    def _measures(self, region: Region, gauss: Rule) -> tuple[Floats, list[Floats]]:
        """The size by element and point, and on a face two directions in its plane."""
        tangents = self._tangents(region, gauss)
        if region.face is None:
            return np.abs(_determinant(tangents)) * gauss.weights, []
        normal = np.cross(tangents[0], tangents[1], axis=0)
        plane = [_unit(tangents[0]), _unit(np.cross(normal, tangents[0], axis=0))]
        return np.linalg.norm(normal, axis=0) * gauss.weights, plane

    def _sampled(
        self,
        stresses: Floats,
        temperature: Scalars | None,
        region: Region,
        gauss: Rule,
        picked: Integers | None = None,
    ) -> Tensors:
        stress = _interpolated(Scalars(stresses, self.at_nodes), region, gauss, picked)
        kelvin = np.empty((0, stress.shape[-1]))
        if temperature is not None:
            kelvin = _interpolated(temperature, region, gauss, picked)
        kept = slice(None) if picked is None else picked
        size, plane = self._measures(region, gauss)
        if plane:
            plane = [axis[:, kept] for axis in plane]
            whole, stress = stress, in_axes(stress, plane)
            if self.fluid:
                stress[:2] += self._fluid_on_faces(whole, np.cross(plane[0], plane[1], axis=0))
        elements = np.repeat(region.places, len(gauss.weights))
        return Tensors(stress, size.ravel()[kept], elements[kept], kelvin)

    def _fluid_on_faces(self, stress: Floats, normal: Floats) -> Floats:
        """The pressure by field and point, which the stress across the face tells.

        A mesh misses some of that stress. So where the pressure is known, half of it counts as all.
        """
        known = np.array(self.fluid[: stress.shape[1]])[:, None]
        across = -between(stress, normal, normal)
        return np.clip(np.where(np.isfinite(known), 2 * across, across), 0, known)


def _order_for(steepness: Floats, least: int) -> Integers:
    """About √(5a) Gauss points integrate exp(a x) over (-1, 1)."""
    return np.clip(np.ceil(np.sqrt(5 * steepness) + 0.5), least, _HIGHEST_ORDER).astype(int)


def _interpolated(scalars: Scalars, region: Region, gauss: Rule, picked: Integers | None) -> Floats:
    """At each point of each element, or at those `picked` among them."""
    values, count = scalars.values, len(gauss.weights)
    if picked is None and scalars.at_nodes:
        return (values[..., region.nodes] @ gauss.values).reshape(*values.shape[:-1], -1)
    if picked is None:
        return values[..., np.repeat(region.places, count)]
    row, point = np.divmod(picked, count)
    if not scalars.at_nodes:
        return values[..., region.places[row]]
    shares = zip(region.nodes[row].T, gauss.values[:, point].astype(values.dtype), strict=True)
    return reduce(np.add, (values[..., nodes] * share for nodes, share in shares))


def _determinant(tangents: Floats) -> Floats:
    (a, b, c), (d, e, f), (g, h, i) = tangents
    return a * (e * i - f * h) + b * (f * g - d * i) + c * (d * h - e * g)


def _unit(vectors: Floats) -> Floats:
    """Faces on the axis or of collapsed elements have no area, and so no direction."""
    return (vectors / np.maximum(np.linalg.norm(vectors, axis=0), 1e-300)).reshape(3, -1)
