"""The peak of a density and its curvature: for maximum likelihood, and to start the sampler."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import minimize

from bayesfrac.bodies.spectrum import Floats

Density = Callable[[Floats], tuple[float, Floats]]


def climb(density: Density, start: Floats) -> Floats:
    def cost(point: Floats) -> tuple[float, Floats]:
        value, gradient = density(np.array(point))
        is_finite = np.isfinite(value) and np.isfinite(gradient).all()
        return (-value, -gradient) if is_finite else (1e300, np.zeros_like(point))

    # Far from the peak the hazard grows as exp(exp(x)), where gradients mislead; go without first.
    simplex = np.vstack([start, start + 0.3 * np.eye(len(start))])
    with np.errstate(all="ignore"):
        rough = minimize(
            lambda point: np.arcsinh(cost(point)[0]),
            start,
            method="Nelder-Mead",
            options={"initial_simplex": simplex, "xatol": 1e-3, "fatol": 1e-6, "maxfev": 4000},
        )
        return minimize(cost, rough.x, jac=True, method="BFGS", options={"gtol": 1e-7}).x


def curvature(density: Density, point: Floats) -> Floats:
    """Minus the Hessian, by central differences of the gradient."""
    step = 1e-6
    rows = [
        density(point - offset)[1] - density(point + offset)[1]
        for offset in step * np.eye(len(point))
    ]
    return (np.array(rows) + np.array(rows).T) / (4 * step)


def whitening(density: Density, peak: Floats) -> Floats:
    """A matrix W for which peak + W z is close to the density when z is standard normal."""
    with np.errstate(all="ignore"):
        precision = curvature(density, peak)
    if not np.isfinite(precision).all():
        return np.eye(len(peak))
    eigenvalues, directions = np.linalg.eigh(precision)
    return directions / np.sqrt(np.maximum(np.abs(eigenvalues), 1e-4))


def maximum_likelihood(likelihood: Density, draws: Floats, moving: list[int]) -> Floats | None:
    """The point of highest likelihood, or None where there is no single one.

    Only the coordinates in `moving` enter the likelihood. The posterior `draws` give the start,
    and the scale against which a direction counts as flat.
    """
    centre = np.median(draws, axis=0)
    basis = np.zeros((len(centre), len(moving)))
    basis[moving] = np.linalg.cholesky(np.atleast_2d(np.cov(draws[:, moving].T)))

    def standardised(point: Floats) -> tuple[float, Floats]:
        value, gradient = likelihood(centre + basis @ point)
        return value, gradient @ basis

    peak = climb(standardised, np.zeros(len(moving)))
    precision = curvature(standardised, peak)
    if not np.isfinite(precision).all() or np.linalg.eigvalsh(precision).min() < 1e-3:
        return None
    step_left = np.linalg.solve(precision, standardised(peak)[1])
    return centre + basis @ peak if np.abs(step_left).max() < 1e-3 else None
