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
from bayesfrac.bodies.superposition.loading import Loading

# A larger body is sampled: first its elements, then their points, then the entries at those.
_MOST_ELEMENTS, _MOST_POINTS, _MOST_ENTRIES, _POINTS_IN_HAND = 40_000, 40_000, 60_000, 500_000
# Long histories get smaller samples: about so many values, by entry and state.
_VALUES, _LEAST_SAMPLE = 600_000, 2000
_CRACK_VALUES, _CRACKS_AT_A_POINT = 4_000_000, (32, 20_000)
_REMEMBERED = 40
_ROWS_FOR_HEATING = 150  # about so many are added where cracks grow under changing temperatures
_SOME_RISK, _SOME_TENSION = 0.01, 0.1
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
    `states` are those that bring the highest and the most lasting stress. Any
    `temperatures` are the lowest and the highest at which there is some tension.
    """

    stress: float
    compression: float
    entries: Entries
    states: Floats
    views: Floats
    temperatures: tuple[float, ...]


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
            other = replace(self, mesh=self.mesh.under(name), crack_values=_CRACK_VALUES // 8)
            if other.mesh.flaws == self.mesh.flaws:  # these pass over all the mesh, to the same end
                vars(other).update(peaks=self.peaks, compression=self.compression, _held=self._held)
            return other

        return cache(of)

    def wetted(self, fluid: tuple[float, ...]) -> "Fields":
        return replace(self, mesh=self.mesh.wetted(fluid))

    @property
    def names(self) -> list[str]:
        return [field.name for field in self.each]

    @property
    def is_heated(self) -> bool:
        return self.mesh.temperature is not None

    @property
    def times(self) -> tuple[float, ...]:
        """Those of a transient's steps, in h from the first."""
        return ()

    @property
    def arrays(self) -> list[Floats]:
        """All that tells it from other fields on the same mesh."""
        return [self.stresses, *([self.mesh.temperature.values] if self.mesh.temperature else [])]

    @cached_property
    def places(self) -> Tensors:
        """Where the stress may be highest: the mesh's own nodes or rows. They have no size."""
        mesh, zeros = self.mesh, np.broadcast_to(0, self.stresses.shape[-1])
        kelvin = mesh.beside_stress(mesh.temperature) if mesh.temperature else zeros[None][:0]
        return Tensors(self.stresses, zeros, zeros, kelvin)

    def over_the_mesh(self, log_risks: Floats) -> Floats:
        """Return ln of each element's risk, from that of the points which `every_entry` has."""
        return log_risks

    @cached_property
    def peaks(self) -> Callable[[Loading], Peaks]:
        return lru_cache(_REMEMBERED)(self._peaks)

    @cached_property
    def entries(self) -> Callable[[Loading], Entries]:
        """The entries of the whole part under a loading, kept for the next call."""
        return lru_cache(_REMEMBERED)(self._entries)

    @cached_property
    def compression(self) -> Callable[[Loading], float]:
        """The highest compression in service, which is convex in the loads."""
        return lru_cache(_REMEMBERED)(self._compression)

    def _compression(self, loading: Loading) -> float:
        heaviest = int((np.abs(loading.states) @ self._magnitudes).argmax())
        rows = sorted({heaviest, *loading.leading})
        return float(loading.first_principal(self.places.stress, rows, -1).max(initial=0))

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
        stresses, kelvin = self.places.stress, loading.temperatures(self.places.temperature)
        highest = loading.first_principal(stresses, loading.leading)
        views = loading.views(highest, kelvin)
        places = np.unique([*highest.argmax(axis=1), *views.argmax(axis=1)])
        stress = principal_stresses(loading.in_service(stresses[..., places]))[0]
        harm = loading.harm(stress, kelvin[:, places]).T
        worst = [own.argmax() for own in (stress.T, harm, harm * loading.severity)]
        place, row = np.unravel_index(worst, harm.shape)
        stress, warmth = stress.T[np.unique(place)], kelvin[:, places[np.unique(place)]].T
        heaviest = int((np.abs(loading.states) @ self._magnitudes).argmax())
        pressing = loading.leading if loading.steps else sorted({*row, heaviest})
        compression = float(loading.first_principal(stresses, pressing, -1).max(initial=0))
        if stress.max() <= (least := max(NOISE * compression, 1e-30)):
            stress, warmth = np.full_like(stress[:1], least), warmth[:1]
        zeros = np.zeros(len(stress))
        entries = Entries(stress, zeros, zeros, zeros, zeros.astype(int), warmth).in_tension
        is_large = len(self.mesh.labels) > _MOST_ELEMENTS and not self.times
        return Peaks(
            float(stress.max()),
            compression,
            entries,
            np.unique(loading.states[row], axis=0),
            self.mesh.by_element(views) if is_large else views[:0],
            _span_in_tension(highest, kelvin),
        )

    def _entries(self, loading: Loading) -> Entries:
        peaks, rows = self.peaks(loading), len(loading.service)
        if loading.ages and len(self.places.temperature) > 1:
            rows += _ROWS_FOR_HEATING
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
        steep = [state @ self.stresses for state in states]
        return self.mesh.tensors(self.stresses, steep, among, self.mesh.temperature)

    def sampled_points(self, loading: Loading, most: int) -> Tensors:
        """Return at `most` about so many points, with weights that keep the risk."""
        return self._thinned(self._held(loading), loading, most)

    @cached_property
    def _held(self) -> Callable[[Loading], list[Tensors]]:
        return lru_cache(1)(self._points_in_hand)

    def _points_in_hand(self, loading: Loading) -> list[Tensors]:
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
        return held

    def _thinned(self, parts: list[Tensors], loading: Loading, most: int) -> Tensors:
        points = Tensors.joined(parts)
        if len(points.size) <= most:
            return points
        highest = loading.first_principal(points.stress, loading.leading)
        views = loading.views(highest, loading.temperatures(points.temperature))
        proof = self._in_proof(points.stress, loading)
        return points.only(*thinning.by_stress(views, points.size, proof, most))

    @staticmethod
    def _in_proof(stresses: Floats, loading: Loading) -> Floats | None:
        return (
            Loading((loading.proof,)).first_principal(stresses, [0])[0] if loading.proof else None
        )


def _span_in_tension(stress: Floats, kelvin: Floats) -> tuple[float, ...]:
    """Return the ends of the temperatures, by state and place, at which the tension may matter."""
    if not len(kelvin):
        return ()
    excess = stress - _SOME_TENSION * stress.max()
    found = np.broadcast_to(kelvin, stress.shape)[(excess >= 0) | (stress.max() <= 0)]
    if len(kelvin) > 1:  # and where the tension comes or goes between two steps
        state, place = np.nonzero(np.diff(excess >= 0, axis=0))
        way = excess[state, place] / (excess[state, place] - excess[state + 1, place])
        found = np.append(found, (1 - way) * kelvin[state, place] + way * kelvin[state + 1, place])
    return round(float(found.min()), 2), round(float(found.max()), 2)
