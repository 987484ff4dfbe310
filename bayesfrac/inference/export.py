"""A fit as PyMC and ArviZ take it."""

from typing import Any

import numpy as np
import xarray as xr

from bayesfrac.bodies.spectrum import Floats
from bayesfrac.core.fit import Fit
from bayesfrac.core.likelihood import columns_of
from bayesfrac.core.pointwise import replicates
from bayesfrac.core.priors import SUPPLIED
from bayesfrac.errors import InputError
from bayesfrac.inference.coordinates import Coordinates
from bayesfrac.inference.fitting import by_draw, log_likelihood_of


def _points(fit: Fit) -> tuple[Coordinates, Floats]:
    coordinates = Coordinates(fit.material, fit.observations)
    arrays = {**fit.posterior.data_vars, **fit.groups.get("batch_effects", {})}
    return coordinates, coordinates.points({str(n): array.values for n, array in arrays.items()})


def pymc_model(fit: Fit) -> Any:
    from bayesfrac.inference.model import build_model  # PyMC is slow to load
    from bayesfrac.inference.pymc_library import pytensor

    fit.check_law_unchanged()
    if SUPPLIED in fit.material.priors.values():
        raise InputError("these draws were supplied, so their model and its priors are not known")
    if pytensor.config.floatX != "float64":
        raise InputError("hazards overflow in single precision; set PyTensor's floatX to float64")
    (coordinates, points), tests, columns = _points(fit), fit.observations, {}
    if len(tests):
        columns = columns_of(fit.material, tests, for_priors=True, compact=True)
        columns |= {} if tests.broke.all() else {"stopped_at": tests.stopped_at}
    return build_model(coordinates, columns, points.reshape(points[..., :1].size or 1, -1))


def arviz_data(fit: Fit, groups: dict[str, xr.Dataset], *, predictive: bool) -> Any:
    """The `groups` of its file, with the free variables of its model and simulated specimens."""
    from bayesfrac.inference.arviz_library import as_arviz  # slow to load

    groups, tests = (
        {name: group.copy(deep=True) for name, group in groups.items() if name != "refits"},
        fit.observations,
    )
    if SUPPLIED not in fit.material.priors.values():
        coordinates, points = _points(fit)
        variables = {
            n: v for n, v in coordinates.variables(points).items() if n not in fit.posterior
        }
        groups["posterior"].update(by_draw(variables))
        groups["posterior"].update(groups.pop("batch_effects", {}))
    if len(tests) and "log_likelihood" not in groups:  # too large for the fit to hold
        arrays = {"specimens": log_likelihood_of(fit)}
        groups["log_likelihood"] = by_draw(arrays, specimen=np.arange(len(tests)))
    if predictive and len(tests):
        rng = np.random.default_rng([fit.study.seed, 3])
        found = replicates(fit.material, tests, fit.draws(), rng)
        shape = groups["log_likelihood"]["specimens"].shape
        arrays = {"specimens": found.reshape(shape)}
        groups["posterior_predictive"] = by_draw(arrays, specimen=np.arange(len(tests)))
    return as_arviz(groups)
