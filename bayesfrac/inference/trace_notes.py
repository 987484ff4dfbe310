"""What a model's draws refer to, where the draws themselves do not show it.

A trace holds no constants, but it does hold a model's data. So a model notes as data whatever
`Fit.from_posterior` would otherwise have to assume.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from bayesfrac.bodies.spectrum import SIZE_UNITS
from bayesfrac.laws.law import Law
from bayesfrac.laws.parameter import Values

_SIZE_NOTES = {
    "volume": "reference_volume",
    "surface": "reference_area",
    "length": "reference_length",
}


class Reference(NamedTuple):
    """Where the flaws lie, and the size to which the law's level refers."""

    flaws: str
    size: float

    def __str__(self) -> str:
        return f"{self.flaws} flaws and a reference size of {self.size:g} {SIZE_UNITS[self.flaws]}"


def notes_for(
    variable: str, law: Law, reference: Reference | None, values: Values
) -> dict[str, float]:
    """The data to add beside this observed variable. NaN marks what is not one plain number."""
    notes = {_SIZE_NOTES[reference.flaws]: reference.size} if reference else {}
    for parameter in law.parameters:
        if parameter.default_value is not None:
            value = values.get(parameter.name)
            is_number = isinstance(value, int | float | np.ndarray) and np.size(value) == 1
            notes[parameter.name] = np.asarray(value).item() if is_number else np.nan
    return {_label(variable, name): float(note) for name, note in notes.items()}


def _noted_values(trace: Any, name: str) -> Iterator[float]:
    """One for each observed variable that has such a note."""
    data = getattr(trace, "constant_data", {})
    for variable in getattr(trace, "observed_data", ()):
        if (label := _label(variable, name)) in data:
            yield data[label].item()


def noted_constants(
    trace: Any, law: Law, posterior: Any
) -> tuple[dict[str, xr.DataArray], list[str]]:
    """Those that the posterior lacks, and the names of any for which the model may have another."""
    constants, unknown = {}, []
    for parameter in law.parameters:
        name = parameter.name
        if name in posterior.data_vars or parameter.default_value is None:
            continue
        noted = np.unique([*_noted_values(trace, name)])
        if len(noted) == 1 and np.isfinite(noted[0]):
            constants[name] = xr.DataArray(noted[0])
        elif len(noted) or "inference_library" in posterior.attrs:  # its notes were left behind
            unknown.append(name)
    return constants, unknown


def noted_references(trace: Any) -> list[Reference]:
    """Each one once, with volume flaws first."""
    return [
        Reference(flaws, size)
        for flaws, note in _SIZE_NOTES.items()
        for size in sorted(set(_noted_values(trace, note)))
    ]


def _label(variable: str, name: str) -> str:
    return f"{variable}_noted_{name}"
