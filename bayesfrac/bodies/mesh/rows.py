"""A result with one stress and one size in each row: an element or an integration point."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bayesfrac.bodies.criteria import Criterion, Points
from bayesfrac.bodies.mesh.field import (
    POINTS_AT_ONCE,
    Block,
    Integers,
    Scalars,
    StressField,
    Tensors,
)
from bayesfrac.bodies.mesh.resolution import allowance, lowest_nearby
from bayesfrac.bodies.mesh.tensors import as_matrices, in_axes, principal_stresses
from bayesfrac.bodies.spectrum import Floats
from bayesfrac.errors import InputError

_NEGLIGIBLE_NORMAL_STRESS = 0.05


@dataclass(eq=False)
class Rows(StressField):
    """`element` gives each row's index in `labels`.

    Rows do not tell which of them a `fluid` reaches, so it counts on all.
    """

    stress: Sequence[Floats]
    size: Floats
    element: Integers
    labels: Integers
    positions: Floats | None
    flaws: str
    criterion: Criterion
    fluid: tuple[float, ...] = ()
    temperature: Scalars | None = None
    at_nodes = False

    def batches(self) -> Iterator[tuple[Integers, Points]]:
        for start in range(0, len(self.size), POINTS_AT_ONCE):
            run = slice(start, start + POINTS_AT_ONCE)
            principal = principal_stresses(np.array([column[run] for column in self.stress]))
            if self.flaws == "surface" and self.criterion.name != "pia":
                _check_free(np.abs(principal).min(axis=0).max(), np.abs(principal).max())
                principal = in_likeliest_plane(principal)
            yield self.element[run], Points(principal + sum(self.fluid[:1]), self.size[run])

    def tensors(
        self,
        stresses: Floats,
        steep: Sequence[Floats],
        among: Integers | None = None,
        temperature: Scalars | None = None,
        chosen: Integers | None = None,
    ) -> Iterator[Tensors]:
        kelvin = np.empty((0, len(self.size))) if temperature is None else temperature.values
        whole = Tensors(stresses, self.size, self.element, kelvin)
        if among is not None or chosen is not None:
            rows = self._rows(among)
            whole = whole.only(rows if chosen is None else rows[chosen])
        for start in range(0, len(whole.size), POINTS_AT_ONCE):
            some = whole.only(slice(start, start + POINTS_AT_ONCE))
            directions = 3
            if self.flaws == "surface" and self.criterion.name != "pia":
                some, directions = some._replace(stress=_in_free_plane(some.stress)), 2
            if self.fluid:
                pressures = np.outer(np.arange(6) < directions, self.fluid)
                some = some._replace(stress=some.stress + pressures[..., None])
            yield some

    def at_points(
        self, values: Floats, steep: Sequence[Floats], among: Integers | None
    ) -> Iterator[tuple[Floats, Floats, Integers]]:
        rows = self._rows(among)
        yield values[..., rows], self.size[rows], self.element[rows]

    def _rows(self, among: Integers | None) -> Integers:
        if among is None:
            return np.arange(len(self.size))
        return np.flatnonzero(np.isin(self.element, among))

    def by_element(self, values: Floats, at_nodes: bool | None = None) -> Floats:
        if np.array_equal(self.element, np.arange(len(self.size))):
            return values
        order = np.argsort(self.element, kind="stable")
        starts = np.searchsorted(self.element[order], np.arange(len(self.labels)))
        return np.maximum.reduceat(values[..., order], starts, axis=-1)

    def under(self, criterion: str) -> "Rows":
        """With cracks in all directions of space, since rows need not show a surface's plane."""
        return replace(self, criterion=self.criterion.named(criterion), flaws="volume")

    @property
    def row_labels(self) -> Integers:
        return self.labels[self.element]

    @cached_property
    def sizes(self) -> Floats:
        return np.bincount(self.element, self.size).astype(float)

    def allowances(self, first: Floats) -> Floats:
        if len(self.labels) == len(self.size):  # spares a second pass
            centres = None if self.positions is None else self.positions.T
            return allowance(first, lowest_nearby(first, centres), is_quadratic=False)
        highest, lowest = np.full(len(self.labels), -np.inf), np.full(len(self.labels), np.inf)
        for elements, points in self.batches():
            np.maximum.at(highest, elements, points.principal[0])
            np.minimum.at(lowest, elements, points.principal[0])
        is_single = np.bincount(self.element) == 1
        if is_single.any():
            geometry = self.geometry()
            lowest = np.where(is_single, lowest_nearby(highest, geometry and geometry[0]), lowest)
        return allowance(highest, lowest, is_quadratic=False)

    def geometry(self) -> tuple[Floats, list[Block]] | None:
        if self.positions is None:
            return None
        moments = [np.bincount(self.element, axis * self.size) for axis in self.positions]
        centres = (moments / np.bincount(self.element, self.size)).T
        return centres, [Block("vertex", np.arange(len(centres))[:, None])]


def in_likeliest_plane(principal: Floats) -> Floats:
    """A table has no normals, but on a free surface the normal stress is the one that vanishes."""
    first, second, third = principal
    normal = np.abs(principal).argmin(axis=0)
    return np.array([np.where(normal == 0, second, first), np.where(normal == 2, second, third)])


def _in_free_plane(stresses: Floats) -> Floats:
    """For several fields, the normal is the direction across which none of them has a traction."""
    squares = sum(np.linalg.matrix_power(as_matrices(own), 2) for own in stresses.swapaxes(0, 1))
    tractions, axes = np.linalg.eigh(squares)
    _check_free(*np.sqrt(np.abs([tractions[:, 0].max(), tractions.max()])))
    return in_axes(stresses, list(axes.T[1:]))


def _check_free(normal_stress: float, highest: float) -> None:
    if normal_stress > _NEGLIGIBLE_NORMAL_STRESS * highest:
        raise InputError(
            "some rows have three principal stresses, so the table does not show the plane of the "
            'surface. Use criterion = "pia", or give the mesh itself'
        )
