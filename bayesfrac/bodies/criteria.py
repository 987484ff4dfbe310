"""Multiaxial criteria: how principal stresses become entries of a spectrum."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

import numpy as np

from bayesfrac.bodies.compression import Histogram
from bayesfrac.bodies.quadrature import gauss
from bayesfrac.bodies.spectrum import Floats, Spectrum
from bayesfrac.errors import InputError, unknown

CRITERIA = ("pia", "normal-stress", "batdorf")

_POLAR_ANGLES, _AZIMUTHS = 18, 20
_ENTRIES_AT_ONCE = 200_000


class Points(NamedTuple):
    """Principal stresses by direction and point, highest first, and each point's size.

    A volume has three directions, and a surface the two in its plane. A shape also keeps them
    `unsorted`, with those along its surface first. `fluid` is the pressure on each point's face.
    """

    principal: Floats
    size: Floats
    unsorted: Floats | None = None
    fluid: Floats | float = 0.0

    @classmethod
    def of(cls, size: Floats, *stresses: Floats | float, fluid: Floats | float = 0.0) -> "Points":
        """From principal stresses which broadcast with the sizes. That across a wall comes last."""
        size, fluid, *spread = (a.ravel() for a in np.broadcast_arrays(size, fluid, *stresses))
        unsorted = np.array(spread, dtype=float)
        return cls(np.sort(unsorted, axis=0)[::-1], size, unsorted, fluid)

    @property
    def wetted(self) -> "Points":
        """As cracks feel them once the fluid presses on their faces, whatever their direction."""
        unsorted = None if self.unsorted is None else self.unsorted + self.fluid
        return Points(self.principal + self.fluid, self.size, unsorted)


@dataclass(frozen=True)
class Criterion:
    """`shear_sensitivity` is Shetty's C. It and `poisson` serve Batdorf's criterion only.

    Where the study names none, it `is_open`, and a verdict tries the others too.
    """

    name: str = "pia"
    shear_sensitivity: float = 0.82
    poisson: float = 0.25
    is_open: bool = False

    def __post_init__(self) -> None:
        if self.name not in CRITERIA:
            raise unknown("criterion", self.name, CRITERIA)
        if not 0.5 <= self.shear_sensitivity <= 10:
            raise InputError("shear_sensitivity must lie between 0.5 and 10")

    def __str__(self) -> str:
        if self.name != "batdorf":
            return self.name
        return f"batdorf (C {self.shear_sensitivity:g}, ν {self.poisson:g})"

    @property
    def others(self) -> list["Criterion"]:
        """The criteria that the study leaves open beside this one."""
        names = [name for name in CRITERIA if name != self.name] if self.is_open else []
        return [self.named(name) for name in names]

    def named(self, name: str) -> "Criterion":
        return replace(self, name=name, is_open=False)

    def entries(self, points: Points) -> Iterable[tuple[slice, Floats, Floats]]:
        """For runs of points: the stresses that flaws feel, by entry and point, and their sizes."""
        directions = len(points.principal)
        cracks = _POLAR_ANGLES * (_AZIMUTHS if directions == 3 else 1)
        step = _ENTRIES_AT_ONCE // (directions if self.name == "pia" else cracks)
        for start in range(0, len(points.size), step):
            run = slice(start, start + step)
            principal, size = points.principal[:, run], points.size[run]
            if self.name == "pia":
                yield run, principal, np.broadcast_to(size, principal.shape)
            else:
                stress, share = self._open_cracks(principal)
                yield run, stress, share * size

    def gather(self, points: Points, histogram: Histogram) -> None:
        if self.name != "pia":
            in_tension = points.principal[0] > 0
            points = Points(points.principal[:, in_tension], points.size[in_tension])
        for _, stress, size in self.entries(points):
            histogram.add(stress, size)

    def spectrum_of(self, runs: Iterable[Points], peak: float, flaws: str) -> Spectrum:
        histogram = Histogram()
        for points in runs:
            self.gather(points, histogram)
        return self.spectrum(histogram, peak, flaws)

    def spectrum(self, histogram: Histogram, peak: float, flaws: str) -> Spectrum:
        return histogram.spectrum(peak, self.uniaxial(flaws))

    def with_shear(self, normal: Floats, traction_squared: Floats) -> Floats:
        """Shetty's equivalent stress on an open penny-shaped crack."""
        factor = 4 / (self.shear_sensitivity * (2 - self.poisson))
        shear_squared = np.maximum(traction_squared - normal**2, 0)
        return (normal + np.sqrt(normal**2 + factor**2 * shear_squared)) / 2

    def uniaxial(self, flaws: str) -> Spectrum | None:
        """The cracks of every orientation in a unit size under unit tension."""
        return None if self.name == "pia" else _uniaxial(self, flaws)

    def _open_cracks(self, principal: Floats) -> tuple[Floats, Floats]:
        """The equivalent stress on cracks of each orientation, and the share of all cracks.

        The polar angle is measured from the highest stress, and ends where the cracks close:
        a rule that ran across that jump would not converge.
        """
        first, in_volume = np.maximum(principal[0], 0.0), len(principal) == 3
        across, across_squared, share = principal[1:2], principal[1:2] ** 2, np.ones((1, 1))
        if in_volume:
            azimuth, share = _azimuths(principal[1], principal[2])
            mix = np.cos(azimuth) ** 2
            across = mix * principal[1] + (1 - mix) * principal[2]
            across_squared = mix * principal[1] ** 2 + (1 - mix) * principal[2] ** 2

        closing = np.arctan2(np.sqrt(first), np.sqrt(np.maximum(-across, 0.0)))
        nodes, weights = (rule[:, None, None] for rule in gauss(_POLAR_ANGLES))
        sine = np.sin(nodes * closing)
        tilt = sine**2
        share = share * weights * closing * (sine if in_volume else 2 / np.pi)

        stress = first + tilt * (across - first)
        if self.name == "batdorf":
            stress = self.with_shear(stress, first**2 + tilt * (across_squared - first**2))
        return stress.reshape(-1, len(first)), share.reshape(-1, len(first))


def _azimuths(second: Floats, third: Floats) -> tuple[Floats, Floats]:
    """Angles from the second principal stress, and their shares.

    Where the stress across the first changes sign, cracks start to close, like a square root.
    The rule is split there, and squared to make that smooth.
    """
    turning = np.arctan2(np.sqrt(np.abs(second)), np.sqrt(np.abs(third)))
    split = np.where((second > 0) & (third < 0), turning, 0.6)
    nodes, weights = (rule[:, None] for rule in gauss(_AZIMUTHS // 2))
    rest = np.pi / 2 - split
    angles = np.concatenate([split * nodes, split + rest * nodes**2])
    return angles, np.concatenate([split * weights, rest * 2 * nodes * weights]) * 2 / np.pi


@cache
def _uniaxial(criterion: Criterion, flaws: str) -> Spectrum:
    histogram = Histogram()
    lateral = [0.0] * (2 if flaws == "volume" else 1)
    criterion.gather(Points.of(np.ones(1), 1.0, *lateral), histogram)
    return histogram.spectrum(1.0)
