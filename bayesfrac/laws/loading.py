"""A law, a spectrum and a map to equivalent inert stress, put together into one hazard."""

from collections.abc import Callable

import numpy as np

from bayesfrac.bodies.spectrum import Floats, Spectrum
from bayesfrac.laws.bundle import bundle_hazard, bundle_table
from bayesfrac.laws.law import Field, Hazard, Law, Values
from bayesfrac.laws.maths import Maths, Tensor

# From ln of a point's stress to ln of the inert strength below which it fails, with the derivative
# of that by ln of what the test observes.
TimeMap = Callable[[Tensor], tuple[Tensor, Tensor]]

POINT = {"log_relative": 0.0, "weight": 1.0, "log_weight": 0.0}


def at_once(log_stress: Tensor) -> tuple[Tensor, Tensor]:
    return log_stress, np.ones(1)


def spectrum_arrays(spectrum: Spectrum, reference_size: float) -> dict[str, Floats]:
    """A spectrum as `hazard` takes it, with its entries along the last axis."""
    arrays = {"log_relative": spectrum.log_stress, "weight": spectrum.size / reference_size}
    if len(spectrum.size) == 1:
        arrays["log_weight"] = np.log(arrays["weight"])
    if spectrum.uniaxial:
        arrays |= {f"uniaxial_{k}": v for k, v in spectrum_arrays(spectrum.uniaxial, 1.0).items()}
    if spectrum.fibres:
        arrays["bundle"] = bundle_table(spectrum.fibres)
    return arrays


def hazard(
    xp: Maths, law: Law, values: Values, log_peak: Tensor, spectrum: Values, time_map: TimeMap
) -> Hazard:
    # Where only a product with the stress scale is known, the map has divided by that scale.
    values = {law.stress_scale: 1.0, **values}

    def field(spectrum: Values, prefix: str = "") -> Field:
        log_equivalent, rate = time_map(log_peak + spectrum[f"{prefix}log_relative"])
        weight, log_weight = spectrum[f"{prefix}weight"], spectrum.get(f"{prefix}log_weight")
        return Field(log_equivalent, weight, rate, log_weight)

    if "uniaxial_weight" in spectrum:
        found = law.oriented(
            xp, values, field(POINT), field(spectrum), field(spectrum, "uniaxial_")
        )
    else:
        found = law.hazard(xp, values, field(spectrum))
    if "bundle" not in spectrum:
        return found
    return bundle_hazard(xp, values["m"], found, spectrum["bundle"], spectrum.get("bundle_choice"))
