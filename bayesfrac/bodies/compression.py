"""Any number of stressed points, as a spectrum of a few dozen entries with the same risk."""

import numpy as np
import scipy

from bayesfrac.bodies.spectrum import Floats, Spectrum

# Stresses this far below the highest, in ln, carry no risk that a float could show beside it.
_DEPTH = 20.0
# Bins widen in step with their depth u, because only moduli below about 20/u feel them.
_BIN_GROWTH, _BIN_OFFSET = 0.002, 0.005
_MODULI = np.geomspace(0.1, 1000, 32)
_BARRIERS = np.geomspace(0.5, 300, 16)
_SHORT_ENOUGH = len(_MODULI) + len(_BARRIERS)
# The size of a peak that is only a point, relative to the next entry.
_POINT = 1e-30


class Histogram:
    """Sizes gathered by stress, in bins too fine to change the risk."""

    def __init__(self) -> None:
        self._log_stress, self._size = np.empty(0), np.empty(0)

    def add(self, stress: Floats, size: Floats) -> None:
        """Only tension counts."""
        counts = (stress > 0) & (size > 0)
        if not counts.any():
            return
        log_stress = np.concatenate([self._log_stress, np.log(stress[counts])])
        size = np.concatenate([self._size, size[counts]])
        top = log_stress.max()
        depth = np.minimum(top - log_stress, _DEPTH)
        bins = (np.log(depth / _BIN_OFFSET + 1) / _BIN_GROWTH).astype(np.intp)
        sizes, moments = np.bincount(bins, size), np.bincount(bins, size * depth)
        filled = sizes > 0
        self._size = sizes[filled].astype(float)
        self._log_stress = top - moments[filled] / self._size

    def spectrum(self, peak: float, uniaxial: Spectrum | None = None) -> Spectrum:
        log_stress, size = self._log_stress - np.log(peak), self._size
        if uniaxial is None and log_stress[0] < 1e-9:
            log_stress = np.minimum(log_stress, 0.0)
        if len(size) > _SHORT_ENOUGH:
            size = _few_sizes(log_stress[0] - log_stress, size)
            log_stress, size = log_stress[size > 0], size[size > 0]
        if log_stress[0] < 0:
            log_stress, size = np.append(0.0, log_stress), np.append(_POINT * size[0], size)
        return Spectrum(log_stress, size, uniaxial)


def _few_sizes(depth: Floats, size: Floats) -> Floats:
    """Sizes, mostly zero, with the same risk under Weibull and Duxbury-Leath laws of all slopes.

    Non-negative least squares leaves no more entries than it has conditions. Other smooth hazards
    are close to sums of these.
    """
    shares = np.exp(-np.vstack([np.outer(_MODULI, depth), np.outer(_BARRIERS, np.expm1(depth))]))
    shares /= (shares @ size)[:, None]
    scale = np.linalg.norm(shares, axis=0)
    weights, _ = scipy.optimize.nnls(shares / scale, np.ones(len(shares)), maxiter=100 * len(size))
    return weights / scale
