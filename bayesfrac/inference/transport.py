"""Maps from nearly standard normal coordinates to the posterior."""

from collections.abc import Sequence

import numpy as np
from scipy.linalg import lapack
from scipy.optimize import minimize

from bayesfrac.bodies.spectrum import Floats
from bayesfrac.inference.optimum import Density, climb, curvature, whitening


class Whitened:
    """A linear map, from the curvature at the peak."""

    def __init__(self, density: Density, start: Floats) -> None:
        self._density, self.peak = density, climb(density, start)
        self._basis = whitening(density, self.peak)

    def points(self, standard: Floats) -> Floats:
        return self.peak + standard @ self._basis.T

    def density(self, standard: Floats) -> tuple[float, Floats]:
        value, gradient = self._density(self.points(standard))
        return value, gradient @ self._basis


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
        self._density, self._start = density, start
        self._outer = [index for index, _ in groups]
        self._inner = [index for index in range(len(start)) if index not in self._outer]
        members = np.zeros((len(groups), len(start)))
        for row, (_, place) in zip(members, groups, strict=True):
            row[place] = 1
        self._members = members[:, self._inner]

        shared = [index for index in self._inner if not members[:, index].any()]
        self.peak = start.copy()
        if shared:
            self.peak[shared] = climb(self._along(shared), start[shared])
        along = self._along(self._inner)
        with np.errstate(all="ignore"):
            found = minimize(
                lambda x: tuple(-each for each in along(x)), self.peak[self._inner], jac=True
            )
        self.peak[self._inner] = found.x

        of_prior = np.diag(self._prior_precision(start[self._outer]).sum(axis=0))
        eigenvalues, directions = np.linalg.eigh(
            np.nan_to_num(curvature(along, found.x)) - of_prior
        )
        self._precision = directions * np.maximum(eigenvalues, 1e-4) @ directions.T
        self._pull = (self._precision + of_prior) @ found.x

    def _along(self, moving: list[int]) -> Density:
        def density(values: Floats) -> tuple[float, Floats]:
            point = self.peak.copy()
            point[moving] = values
            value, gradient = self._density(point)
            return (value, gradient[moving]) if np.isfinite(value) else (-1e300, 0 * values)

        return density

    def _prior_precision(self, log_spreads: Floats) -> Floats:
        return self._members * np.exp(-2 * np.clip(log_spreads, -30, 5))[:, None]

    def _map(self, standard: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """The point, the inverse Cholesky factor W, the mean, and each prior's precision D."""
        point = self._start + standard
        of_priors = self._prior_precision(point[self._outer])
        factor, _ = lapack.dpotrf(self._precision + np.diag(of_priors.sum(axis=0)), lower=1)
        inverse, _ = lapack.dtrtri(factor, lower=1)
        mean = inverse @ self._pull @ inverse
        point[self._inner] = mean + standard[self._inner] @ inverse
        return point, inverse, mean, of_priors

    def points(self, standard: Floats) -> Floats:
        return np.apply_along_axis(lambda each: self._map(each)[0], -1, standard)

    def density(self, standard: Floats) -> tuple[float, Floats]:
        point, inverse, mean, of_priors = self._map(standard)
        value, gradient = self._density(point)
        pulled, result = inverse @ gradient[self._inner], gradient.copy()
        result[self._inner] = pulled
        for index, precision in zip(self._outer, of_priors, strict=True):
            # By ln spread, the precision changes by -2 D, and W by Φ(2 W D Wᵀ) W, where Φ takes
            # the lower triangle and half the diagonal.
            scaled = inverse * precision
            change = np.tril(2 * scaled @ inverse.T)
            trace = np.trace(change) / 2
            change[np.diag_indices_from(change)] /= 2
            result[index] += (2 * scaled @ mean + standard[self._inner] @ change) @ pulled + trace
        return value + float(np.log(np.abs(np.diag(inverse))).sum()), result
