"""A fit from draws that were made elsewhere."""

from typing import Any

import numpy as np
import xarray as xr

from bayesfrac.bodies.body import Part, reference_body
from bayesfrac.bodies.spectrum import Floats
from bayesfrac.core.batches import SPREADS
from bayesfrac.core.fitted import Fitted
from bayesfrac.core.formulation import supplied_population
from bayesfrac.core.material import Material
from bayesfrac.core.observations import Observations
from bayesfrac.core.priors import SUPPLIED
from bayesfrac.core.setting import Setting
from bayesfrac.errors import Caution, InputError, listed, located
from bayesfrac.inference.fitting import by_draw, library_versions
from bayesfrac.inference.labels import labelled
from bayesfrac.laws.law import Law
from bayesfrac.laws.parameter import Parameter
from bayesfrac.units import check_stress, in_unit


def posterior_in(source: Any) -> Any:
    dataset = source if isinstance(source, xr.Dataset) else getattr(source, "posterior", source)
    if not isinstance(dataset, xr.Dataset | xr.DataTree) or not all(dataset.sizes.values()):
        raise InputError("expected an xarray Dataset of draws, or what pm.sample returns")
    return dataset


def supplied_fit(source: Any, law: Law, flaws: str, reference_size: float) -> Fitted:
    dataset = posterior_in(source)
    names = [str(name) for name in dataset.data_vars]
    population = supplied_population(law, names, flaws=flaws, reference_size=reference_size)
    if spreads := [name for name in names if name in (spread.name for spread in SPREADS)]:
        raise InputError(
            f"with {spreads[0]} left out, the result would flatter a new batch; supply the draws "
            "of the batch that the part comes from"
        )
    fixed = {n: float(dataset[n].min()) for n in population.free if not np.ptp(dataset[n].values)}
    fixed |= {name: prior.lower for name, prior in population.priors.items() if prior.is_fixed}
    draws = {}
    for name in population.free:
        with located(name):
            parameter = population.parameters[name]
            draws[name] = _checked(dataset[name], parameter, law.unit(parameter, fixed))
    shape = next(iter(draws.values())).shape
    draws = {n: draws.get(n, np.full(shape, p.lower)) for n, p in population.priors.items()}
    statuses = {n: "supplied" if p == SUPPLIED else "fixed" for n, p in population.priors.items()}
    part = Part(reference_body(reference_size, flaws))
    setting = Setting(
        "Supplied draws", (law.name,), flaws, reference_size, Observations.collect(), part
    )
    posterior = by_draw(labelled(population, draws, statuses))
    cautions = _cautions(source, [values for values in draws.values() if np.ptp(values)])
    return Fitted(
        Material((population,)), posterior, setting, None, cautions, {}, dict(library_versions())
    ).sealed()


def _checked(array: xr.DataArray, parameter: Parameter, unit: str) -> Floats:
    if set(array.dims) != {"chain", "draw"}:
        raise InputError("needs one value for each chain and draw; select the others away")
    values, floor = in_unit(array.transpose("chain", "draw"), unit), parameter.floor
    if not (np.isfinite(values) & (floor is None or values > floor)).all():
        raise InputError("must be finite" + ("" if floor is None else f", and above {floor:g}"))
    if parameter.unit == "MPa":
        check_stress(float(np.median(values)))
    return values


def _cautions(source: Any, varying: list[Any]) -> tuple[Caution, ...]:
    message = "The draws were made elsewhere, so the law has not been checked against any specimen."
    if varying:
        from bayesfrac.inference.arviz_library import diagnose  # slow to load

        diverging = getattr(getattr(source, "sample_stats", None), "diverging", np.zeros(1))
        if faults := diagnose(varying, np.asarray(diverging)).faults():
            message += f" Nor do they pass this package's checks: {listed(faults)}."
    return (Caution("supplied-draws", message),)
