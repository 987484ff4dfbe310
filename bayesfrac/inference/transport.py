"""Maps from nearly standard normal coordinates to the posterior. `fast.maps` compiles them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from bayesfrac.bodies.spectrum import Floats
from bayesfrac.core.batches import MODULUS_SPREAD, STRENGTH_SPREAD
from bayesfrac.inference.coordinates import Coordinates
from bayesfrac.inference.optimum import Density, climb, curvature, whitening

LOG_SPREADS = (-30.0, 5.0)
MOST_LOG_PRECISION = 50.0
SOFTPLUS_ONE = float(np.log(np.expm1(1)))  # where the softplus is 1
_ENTRIES_AT_ONCE = 1_000_000
_MOST_ROUNDS = 10


class Whitened:
    """A linear map, from the curvature at the peak."""

    def __init__(self, density: Density, start: Floats) -> None:
        self.peak = climb(density, start)
        self._basis = whitening(density, self.peak)
        self.arrays = self.peak, self._basis

    def points(self, standard: Floats) -> Floats:
        return self.peak + standard @ self._basis.T


class Strengths(NamedTuple):
    """The places of the batches' strength effects, and of what adds up to ln of their moduli."""

    effects: slice
    modulus_effects: slice
    modulus: int


class Pooled:
    """A map that follows the funnel between a spread and its batches.

    Neither centred nor non-centred effects suit every data set. Here, for any spreads, the other
    coordinates are whitened by their normal approximation. That need not be exact: the Jacobian
    makes the target so.

    A spread is the softplus of its coordinate, since the steep upper end of its logarithm would
    make trajectories diverge.

    A second funnel lies between a batch's modulus and its strength, which its specimens fix to
    within 1/m. So each strength effect is last moved and scaled to suit the modulus of its batch.
    """

    def __init__(
        self,
        density: Density,
        start: Floats,
        groups: Sequence[tuple[int, slice]],
        strengths: Sequence[Strengths] = (),
    ) -> None:
        """`groups` pair the index of each free ln spread with the place of its effects."""
        self._density, self._owner = density, np.full(len(start), -1)
        for index, place in groups:
            self._owner[place] = index
        self._spreads = [index for index, _ in groups]
        inner = [index for index in range(len(start)) if index not in self._spreads]
        shared = [index for index in inner if self._owner[index] < 0]
        self.peak = start.copy()
        if shared:
            self.peak[shared] = climb(self._along(shared), start[shared])
        of_data, of_prior = self._normal_approximation(inner)
        for _ in range(_MOST_ROUNDS):
            if not self._widen_spreads(groups, inner, of_data + of_prior):
                break
            of_data, of_prior = self._normal_approximation(inner)

        # Here a ln spread is only shifted, by its place at the peak.
        self._pull, self._precision = self.peak.copy(), np.eye(len(start))
        self._precision[np.ix_(inner, inner)] = of_data
        self._pull[inner] = (of_data + of_prior) @ self.peak[inner]
        places = np.arange(len(start))
        self._moved = np.array([at for own in strengths for at in places[own.effects]], dtype=int)
        self._forms = self._linear_forms(strengths)
        self.arrays = self._pull, self._precision, self._owner, self._moved, self._forms

    def _linear_forms(self, strengths: Sequence[Strengths]) -> Floats:
        """For each strength effect, three linear forms of a point with a 1 appended.

        They give where its specimens put it in the normal approximation, where they truly do, and
        ln of their precision. None depends on a strength effect, so the Jacobian is triangular.
        """
        moved, size = self._moved, len(self.peak)
        forms = np.zeros((len(moved), 3, size + 1))
        if not len(moved):
            return forms
        alone = self.peak.copy()
        alone[self._owner[moved]] = 0.0  # a spread so wide that each batch follows its specimens
        alone[moved] = climb(self._along(list(moved), alone), alone[moved])
        own = np.nan_to_num(curvature(self._density, alone))[moved]
        own[:, self._spreads] = 0.0
        shared, rows = self._precision[moved], np.arange(len(moved))
        in_shared, in_own = shared[rows, moved], np.maximum(own[rows, moved], 1.0)
        forms[:, 0, :size], forms[:, 1, :size] = (
            -shared / in_shared[:, None],
            -own / in_own[:, None],
        )
        for effects, modulus_effects, modulus in strengths:
            first = np.flatnonzero(moved == effects.start)[0]
            for row, at in enumerate(range(size)[modulus_effects], first):
                forms[row, 2, [at, modulus]] = 2.0
        forms[..., moved] = 0.0
        approximate = self.peak[moved] + (self._pull[moved] - shared @ self.peak) / in_shared
        at_peak = np.column_stack([approximate, alone[moved], np.log(in_own)])
        forms[..., size] = at_peak - forms[..., :size] @ self.peak
        return forms

    def _normal_approximation(self, inner: list[int]) -> tuple[Floats, Floats]:
        """Moves to the peak for the present spreads, and gives the precisions there."""
        along = self._along(inner)
        with np.errstate(all="ignore"):
            found = minimize(
                lambda x: tuple(-part for part in along(x)), self.peak[inner], jac=True
            )
        self.peak[inner] = found.x
        of_prior = np.diag(self._prior_precision(self.peak)[inner])
        eigenvalues, directions = np.linalg.eigh(
            np.nan_to_num(curvature(along, found.x)) - of_prior
        )
        return directions * np.maximum(eigenvalues, 1e-4) @ directions.T, of_prior

    def _widen_spreads(
        self, groups: Sequence[tuple[int, slice]], inner: list[int], precision: Floats
    ) -> bool:
        """One step of expectation-maximisation, if the batches differ more than was guessed."""
        squares, has_moved = self.peak**2, False
        squares[inner] += np.diag(np.linalg.inv(precision))
        for index, place in groups:
            if (log_spread := np.log(squares[place].mean()) / 2) > self.peak[index] + 0.03:
                self.peak[index], has_moved = log_spread, True
        return has_moved

    def _along(self, moving: list[int], through: Floats | None = None) -> Density:
        def density(values: Floats) -> tuple[float, Floats]:
            point = (self.peak if through is None else through).copy()
            point[moving] = values
            value, gradient = self._density(point)
            return (value, gradient[moving]) if np.isfinite(value) else (-1e300, 0 * values)

        return density

    def _prior_precision(self, point: Floats) -> Floats:
        log_spread = np.clip(point[..., self._owner], *LOG_SPREADS)
        return np.where(self._owner >= 0, np.exp(-2 * log_spread), 0.0)

    def _suited_to_moduli(self, points: Floats, of_prior: Floats) -> Floats:
        forms, moved = self._forms, self._moved
        assumed, true, log_precision = (forms[..., :-1] @ points.T + forms[..., -1:]).T.swapaxes(
            0, 1
        )
        before, after = (
            self._precision[moved, moved],
            np.exp(log_precision.clip(max=MOST_LOG_PRECISION)),
        )
        residual = points[:, moved] - before * assumed / (before + of_prior)
        scale = np.sqrt((before + of_prior) / (after + of_prior))
        points[:, moved] = after * true / (after + of_prior) + scale * residual
        return points

    def points(self, standard: Floats) -> Floats:
        size = len(self._pull)

        def mapped(rows: Floats) -> Floats:
            rows, spreads = rows.copy(), self._spreads
            rows[:, spreads] = np.log(np.logaddexp(0, rows[:, spreads] + SOFTPLUS_ONE))
            of_prior = self._prior_precision(self._pull + rows)
            precision = self._precision + of_prior[..., None] * np.eye(size)
            shifted = self._pull[:, None] + np.linalg.cholesky(precision) @ rows[..., None]
            found = np.asarray(np.linalg.solve(precision, shifted)[..., 0], dtype=float)
            return self._suited_to_moduli(found, of_prior[:, self._moved])

        blocks = np.array_split(
            standard.reshape(-1, size), 1 + standard.size * size // _ENTRIES_AT_ONCE
        )
        return np.concatenate(list(map(mapped, blocks))).reshape(standard.shape)


Transport = Whitened | Pooled


def transport_for(coordinates: Coordinates, density: Density, start: Floats) -> Transport:
    places, effects = coordinates.places, coordinates.effect_places
    if not effects:
        return Whitened(density, start)
    groups = [(places[name], at) for name, at in effects.items() if name in places]
    strengths = []
    for population in coordinates.material.populations:
        strength, modulus = (
            population.prefix + own.name for own in (STRENGTH_SPREAD, MODULUS_SPREAD)
        )
        scatter = [
            population.prefix + name for name in population.law.scatter if name in population.free
        ]
        if strength in places and modulus in effects and scatter:
            strengths.append(Strengths(effects[strength], effects[modulus], places[scatter[0]]))
    return Pooled(density, start, groups, strengths)
