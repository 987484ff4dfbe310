"""An infinite bundle under constant load, from loading to collapse."""

import numpy as np
import xarray as xr

from bayesfrac.ageing.oxidation import INCUBATION
from bayesfrac.bodies.spectrum import Floats
from bayesfrac.laws.bundle import broken_fraction
from bayesfrac.prediction.risk import Risk

_POINTS = 60


def log_bundle_strength(risk: Risk) -> Floats:
    """Lara-Curzio's equation 5, for each draw."""
    m, size = (
        risk.draws["m"],
        risk.part.body.total_size / risk.material.populations[0].reference_size,
    )
    return np.log(risk.draws["sigma_0"]) - (np.log(size * m) + 1) / m


def bundle_history(risk: Risk) -> xr.Dataset | None:
    """Fibre stress, broken fraction and strain by `time`, in the draw of median life."""
    stress, body = risk.service.stress, risk.part.body
    if not body.spectrum.fibres or stress is None:
        return None
    log_delay = risk.ageing.log_milestones(risk.draws, risk.service.temperature).get(INCUBATION)
    if log_delay is None:
        return None
    log_margin = log_bundle_strength(risk) - np.log(stress)
    draw = np.argsort(log_delay + 4 * log_margin)[len(risk) // 2]
    if log_margin[draw] <= 0:
        return None
    # The fibre stress ends with a vertical tangent, so the points crowd there.
    progress = 1 - np.linspace(1, 0, _POINTS) ** 2
    log_weakening = np.append(0, progress * log_margin[draw])
    time = np.append(0, np.exp(log_delay[draw] + 4 * log_weakening[1:]))
    m = risk.draws["m"][draw]
    broken = broken_fraction(m, m * (log_weakening - log_margin[draw]) - np.log(m) - 1)
    arrays = {"fibre_stress": (stress / (1 - broken), "MPa"), "broken_fraction": (broken, "")}
    if body.youngs_modulus:
        arrays["strain"] = (stress / (1 - broken) / body.youngs_modulus, "")
    return xr.Dataset(
        {name: ("time", values, {"units": unit}) for name, (values, unit) in arrays.items()},
        {"time": ("time", time, {"units": "h"})},
    )
