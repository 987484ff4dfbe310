"""Several spectra as one group of arrays, and back."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

from bayesfrac.bodies.spectrum import SIZE_UNITS, Spectrum


def write_spectra(spectra: Sequence[Spectrum], flaws: str) -> xr.Dataset:
    """Lay them end to end, and after them the uniaxial one of each that has oriented cracks."""
    spectra = [*spectra, *(spectrum.uniaxial for spectrum in spectra if spectrum.uniaxial)]
    sizes = np.concatenate([spectrum.size for spectrum in spectra])
    return xr.Dataset(
        {
            "log_stress": ("entry", np.concatenate([s.log_stress for s in spectra])),
            "size": ("entry", sizes, {"units": SIZE_UNITS[flaws]}),
            "entries": ("spectrum", [len(spectrum.size) for spectrum in spectra]),
        }
    )


def read_spectra(group: xr.Dataset, are_oriented: Sequence[bool]) -> list[Spectrum]:
    ends = np.cumsum(group["entries"].values)[:-1]
    columns = (np.split(group[name].values, ends) for name in ("log_stress", "size"))
    spectra = list(map(Spectrum, *columns))
    uniaxial = iter(spectra[len(are_oriented) :])
    return [
        replace(spectrum, uniaxial=next(uniaxial) if is_oriented else None)
        for spectrum, is_oriented in zip(spectra, are_oriented, strict=False)
    ]
