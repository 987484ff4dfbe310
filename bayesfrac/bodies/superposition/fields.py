"""The stress fields of one body, and the entries that they give under some loads."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cache, cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from bayesfrac.bodies.mesh.field import NOISE, Integers, StressField, Tensors
from bayesfrac.bodies.mesh.tensors import principal_stresses
from bayesfrac.bodies.spectrum import Floats
from bayesfrac.bodies.superposition import thinning
from bayesfrac.bodies.superposition.entries import (
    Entries,
    along_principal_axes,
    of_all_orientations,
    turned_share,
)
from bayesfrac.bodies.superposition.loading import Loading, first_principal

# A larger body is sampled: first its elements, then their points, then the entries at those.
_MOST_ELEMENTS, _MOST_POINTS, _MOST_ENTRIES, _POINTS_IN_HAND = 40_000, 40_000, 60_000, 500_000
# Long histories get smaller samples: about so many values, by entry and state.
_VALUES, _LEAST_SAMPLE = 600_000, 2000
_CRACK_VALUES, _CRACKS_AT_A_POINT = 4_000_000, (32, 20_000)
_REMEMBERED = 40
_SOME_RISK = 0.01
_UNSTRESSED = 1e-100  # stands for no tension, which has no logarithm


class Field(NamedTuple):
    """One field, as solved for so much `load` of some `kind`.

    `temperature_range` is how far the temperatures in its result differ.
    """

    name: str
    kind: str = "factor"
    load: float = 1.0
    temperature_range: float = 0.0
    is_nonlinear: bool = False


def pressures_of(each: Iterable[Field]) -> tuple[float, ...]:
    """Return the pressure under which each field was solved, or nothing if none was."""
    pressures = tuple(field.load if field.kind == "pressure" else 0.0 for field in each)
    return pressures if any(pressures) else ()


class Peaks(NamedTuple):
    """The first principal stress where it is highest, as `entries` without a size.

    Without tension, `stress` is the little that rounding may hide beside the `compression`.
    `states` are those that bring the highest and the most lasting stress.
    """

    stress: float
    compression: float
    entries: Entries
    states: Floats
    views: Floats


@dataclass(frozen=True, eq=False)
class Fields:
    """`stresses` is by component, by field, and then laid out as the stress of the `mesh`."""

    each: tuple[Field, ...]
    mesh: StressField
    stresses: Floats
    copies: int = 1
    crack_values: int = _CRACK_VALUES  # about so many are computed, by point, crack and state

    def under(self, criterion: str) -> "Fields":
        """Return them under another criterion, and with fewer cracks, as suits a comparison."""
        return self._under(criterion)

    @cached_property
    def _under(self) -> Callable[[str], "Fields"]:
        def of(name: str) -> Fields:
            return replace(self, mesh=self.mesh.under(name), crack_values=_CRACK_VALUES // 8)

        return cache(of)

    def wetted(self, fluid: tuple[float, ...]) -> "Fields":
        return replace(self, mesh=self.mesh.wetted(fluid))

    @property
    def names(self) -> list[str]:
        return [field.name for field in self.each]

    @cached_property
    def peaks(self) -> Callable[[Loading], Peaks]:
        return lru_cache(_REMEMBERED)(self._peaks)

    @cached_property
    def entries(self) -> Callable[[Loading], Entries]:
        """The entries of the whole part under a loading, kept for the next call."""
        return lru_cache(_REMEMBERED)(self._entries)

    def compression(self, loading: Loading) -> float:
        """Return the highest compression in service, which is convex in the loads."""
        heaviest = int((np.abs(loading.states) @ self._magnitudes).argmax())
        states = loading.states[sorted({heaviest, *loading.leading})]
        return float(first_principal(self.stresses, -states).max(initial=0))

    def turns_axes(self, loading: Loading) -> bool:
        """Whether the proof has other principal axes than service, where the risk may lie."""
        if loading.proof is None:
            return False
        service = replace(loading, proof=None, rest=None)
        return turned_share(self._few_points(service), loading) > _SOME_RISK

    @cached_property
    def _few_points(self) -> Callable[[Loading], Tensors]:
        """Kept, since the search for a proof tries many for one service."""
        return lru_cache(_REMEMBERED)(lambda loading: self.sampled_points(loading, _LEAST_SAMPLE))

    @cached_property
    def _magnitudes(self) -> Floats:
        """The largest component of each field."""
        return np.array([max(own.max(), -own.min()) for own in self.stresses.swapaxes(0, 1)])

    def _peaks(self, loading: Loading) -> Peaks:
        leading = loading.states[loading.leading]
        highest = first_principal(self.stresses, leading)
        views = loading.views(highest)
        places = np.unique([*highest.argmax(axis=1), *views.argmax(axis=1)])
        stress = principal_stresses(loading.states @ self.stresses[..., places])[0].T
        worst = [(stress * weights).argmax() for weights in (1, loading.severity)]
        place, row = np.unravel_index(worst, stress.shape)
        stress, states = stress[np.unique(place)], np.unique(loading.states[row], axis=0)
        heaviest = loading.states[(np.abs(loading.states) @ self._magnitudes).argmax()]
        pressing = np.unique([*states, heaviest], axis=0)
        compression = float(first_principal(self.stresses, -pressing).max(initial=0))
        if stress.max() <= (least := max(NOISE * compression, 1e-30)):
            stress = np.full_like(stress[:1], least)
        zeros = np.zeros(len(stress))
        entries = Entries(stress, zeros, zeros, zeros, zeros.astype(int)).in_tension
        views = self.mesh.by_element(views) if len(self.mesh.labels) > _MOST_ELEMENTS else views[:0]
        return Peaks(float(stress.max()), compression, entries, states, views)

    def _entries(self, loading: Loading) -> Entries:
        peaks, rows = self.peaks(loading), len(loading.service)
        most = int(np.clip(_VALUES // rows, _LEAST_SAMPLE, _MOST_POINTS))
        if self.mesh.criterion.name != "pia":
            cracks = _CRACKS_AT_A_POINT[0] * len(loading.leading)
            most = max(self.crack_values // cracks, _LEAST_SAMPLE)
        points = self.sampled_points(loading, min(most, _MOST_POINTS))
        most = int(np.clip(_VALUES // rows, _LEAST_SAMPLE, _MOST_ENTRIES))
        found = self._at(points, loading, most, self.crack_values).thinned(loading, most)
        is_rounding = peaks.stress <= 2 * NOISE * peaks.compression
        if is_rounding or not len(found.size):
            everywhere = peaks.entries.only(slice(1))._replace(size=self.mesh.sizes.sum()[None])
            if not is_rounding and self.mesh.flaws == "surface":  # the peak lies inside
                everywhere = everywhere._replace(stress=everywhere.stress * _UNSTRESSED)
            found = Entries.joined([found, everywhere])
        return found.only(slice(None), self.copies)

    def every_entry(self, loading: Loading) -> Iterator[Entries]:
        """The entries of one copy, in batches, with no sampling of the points."""
        step = _VALUES // len(loading.service) // _CRACKS_AT_A_POINT[0] + 1
        for points in self._points(loading):
            for start in range(0, len(points.size), step):
                yield self._at(points.only(slice(start, start + step)), loading, _VALUES, 0)

    def _at(self, points: Tensors, loading: Loading, most: int, crack_values: int) -> Entries:
        if (criterion := self.mesh.criterion).name == "pia":
            return along_principal_axes(points, loading)
        cracks = crack_values // max(len(loading.leading), 4) // len(points.size)
        cracks, is_flat = int(np.clip(cracks, *_CRACKS_AT_A_POINT)), self.mesh.flaws == "surface"
        return of_all_orientations(points, loading, criterion, cracks, most, flat=is_flat)

    def _points(self, loading: Loading, among: Integers | None = None) -> Iterator[Tensors]:
        states = np.array([*self.peaks(loading).states, *filter(None, [loading.proof])])
        return self.mesh.tensors(self.stresses, states, among)

    def sampled_points(self, loading: Loading, most: int) -> Tensors:
        """Return at `most` about so many points, with weights that keep the risk."""
        among, weights = None, np.ones(len(self.mesh.labels))
        if len(views := self.peaks(loading).views):
            proof = self._in_proof(self.stresses, loading)
            proof = None if proof is None else self.mesh.by_element(proof)
            among, own = thinning.by_stress(views, self.mesh.sizes, proof, _MOST_ELEMENTS)
            weights[among] = own
        held: list[Tensors] = []
        for points in self._points(loading, among):
            held.append(points.only(slice(None), weights[points.element]))
            if sum(len(some.size) for some in held) > _POINTS_IN_HAND:
                held = [self._thinned(held, loading, _POINTS_IN_HAND // 4)]
        return self._thinned(held, loading, most)

    def _thinned(self, parts: list[Tensors], loading: Loading, most: int) -> Tensors:
        points = Tensors(*(np.concatenate(own, axis=-1) for own in zip(*parts, strict=True)))
        if len(points.size) <= most:
            return points
        views = loading.views(first_principal(points.stress, loading.states[loading.leading]))
        proof = self._in_proof(points.stress, loading)
        return points.only(*thinning.by_stress(views, points.size, proof, most))

    @staticmethod
    def _in_proof(stresses: Floats, loading: Loading) -> Floats | None:
        return first_principal(stresses, np.array([loading.proof]))[0] if loading.proof else None
