"""Maps from nearly standard normal coordinates to the posterior. `fast.maps` compiles them."""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import minimize

from bayesfrac.bodies.spectrum import Floats
from bayesfrac.inference.optimum import Density, climb, curvature, whitening

LOG_SPREADS = (-30.0, 5.0)
_ENTRIES_AT_ONCE = 1_000_000
_MOST_ROUNDS = 10


class Whitened:
    """A linear map, from the curvature at the peak."""

    def __init__(self, density: Density, start: Floats) -> None:
        self.peak = climb(density, start)
        self._basis = whitening(density, self.peak)
        self.arrays = self.peak, self._basis, np.full(len(start), -1.0)

    def points(self, standard: Floats) -> Floats:
        return self.peak + standard @ self._basis.T


class Pooled:
    """A map that follows the funnel between a spread and its batches.

    Neither centred nor non-centred effects suit every data set. Here, for any spreads, the other
    coordinates are whitened by their normal approximation. That need not be exact: the Jacobian
    makes the target so.
    """

    def __init__(
        self, density: Density, start: Floats, groups: Sequence[tuple[int, slice]]
    ) -> None:
        """`groups` pair the index of each free ln spread with the place of its effects."""
        self._density, self._owner = density, np.full(len(start), -1)
        for index, place in groups:
            self._owner[place] = index
        inner = [index for index in range(len(start)) if index not in self._owner]
        shared = [index for index in inner if self._owner[index] < 0]
        self.peak = start.copy()
        if shared:
            self.peak[shared] = climb(self._along(shared), start[shared])
        of_data, of_prior = self._normal_approximation(inner)
        for _ in range(_MOST_ROUNDS):
            if not self._widen_spreads(groups, inner, of_data + of_prior):
                break
            of_data, of_prior = self._normal_approximation(inner)

        # A ln spread is only shifted, by its place at the peak.
        self._pull, self._precision = self.peak.copy(), np.eye(len(start))
        self._precision[np.ix_(inner, inner)] = of_data
        self._pull[inner] = (of_data + of_prior) @ self.peak[inner]
        self.arrays = self._pull, self._precision, self._owner.astype(float)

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

    def _along(self, moving: list[int]) -> Density:
        def density(values: Floats) -> tuple[float, Floats]:
            point = self.peak.copy()
            point[moving] = values
            value, gradient = self._density(point)
            return (value, gradient[moving]) if np.isfinite(value) else (-1e300, 0 * values)

        return density

    def _prior_precision(self, point: Floats) -> Floats:
        log_spread = np.clip(point[..., self._owner], *LOG_SPREADS)
        return np.where(self._owner >= 0, np.exp(-2 * log_spread), 0.0)

    def points(self, standard: Floats) -> Floats:
        size = len(self._pull)

        def mapped(rows: Floats) -> Floats:
            of_prior = self._prior_precision(self._pull + rows)
            precision = self._precision + of_prior[..., None] * np.eye(size)
            shifted = self._pull[:, None] + np.linalg.cholesky(precision) @ rows[..., None]
            return np.asarray(np.linalg.solve(precision, shifted)[..., 0], dtype=float)

        blocks = np.array_split(
            standard.reshape(-1, size), 1 + standard.size * size // _ENTRIES_AT_ONCE
        )
        return np.concatenate(list(map(mapped, blocks))).reshape(standard.shape)


Transport = Whitened | Pooled
