"""A fit from draws that were made elsewhere."""

from collections.abc import Collection
from typing import Any

import numpy as np
import xarray as xr

from bayesfrac.ageing import FORMS
from bayesfrac.ageing.crack_growth import CrackGrowth
from bayesfrac.ageing.cycles import B_CYCLIC, CYCLE_TIME
from bayesfrac.bodies.body import Part, reference_body
from bayesfrac.bodies.spectrum import SIZE_UNITS, Floats
from bayesfrac.core.batches import SPREADS
from bayesfrac.core.fit import Fit
from bayesfrac.core.formulation import supplied_population
from bayesfrac.core.material import Material, Population
from bayesfrac.core.observations import Observations
from bayesfrac.core.priors import SUPPLIED
from bayesfrac.core.study import Study
from bayesfrac.errors import Caution, InputError, Objection, listed, located
from bayesfrac.inference.fitting import by_draw, library_versions
from bayesfrac.inference.labels import labelled
from bayesfrac.inference.supplied_doubts import (
    missing_constants,
    other_law,
    other_reference,
    poor_sampling,
)
from bayesfrac.inference.trace_notes import Reference, noted_constants, noted_references
from bayesfrac.laws.law import Law
from bayesfrac.laws.parameter import Parameter
from bayesfrac.service.service import Service
from bayesfrac.units import check_stress, in_unit

_DIMS = ("chain", "draw")


def recorded_keys(source: Any) -> list[dict[str, str]]:
    """The study keys `flaws` and `reference_size`, as often as the source records them."""
    labels = _posterior_in(source).attrs
    if own := {key: labels[key] for key in ("flaws", "reference_size") if key in labels}:
        return [own]
    return [
        {"flaws": flaws, "reference_size": f"{size} {SIZE_UNITS[flaws]}"}
        for flaws, size in noted_references(source)
    ]


def _without_repeats(names: Collection[str], form: str) -> set[str]:
    """Draws may hold one thing in several ways, as a fit's own do. The first of them counts."""
    kept = set(names)
    for ways in (FORMS[form or CrackGrowth.form()].speeds, (CYCLE_TIME, B_CYCLIC)):
        kept -= set([own.name for own in ways if own.name in names][1:])
    return kept


def supplied_fit(
    source: Any, law: Law, flaws: str, reference_size: float, form: str, *, is_ambiguous: bool
) -> Fit:
    """It `is_ambiguous` if the model has several references, and the caller has not chosen."""
    given = _posterior_in(source)
    arrays = {str(name): array for name, array in given.data_vars.items()}
    if spreads := [spread.name for spread in SPREADS if spread.name in arrays]:
        raise InputError(
            f"with {spreads[0]} left out, the result would flatter a new batch; supply the draws "
            "of the batch that the part comes from"
        )
    constants, unknown = noted_constants(source, law, given)
    arrays |= constants
    try:
        population = supplied_population(
            law, _without_repeats(arrays, form), flaws, reference_size, form
        )
    except InputError as error:
        raise InputError(
            f"{error}. The draws hold {listed(arrays or ['nothing'])}; add what is missing "
            'under its name, as in trace.posterior["m"] = 10'
        ) from None
    draws = _draws_of(population, arrays, given.sizes)
    statuses = {n: "supplied" if p == SUPPLIED else "fixed" for n, p in population.priors.items()}
    service = Service(part=Part(reference_body(reference_size, flaws)))
    study = Study(
        "Supplied draws", (law.name,), flaws, reference_size, Observations.collect(), service
    )
    posterior = by_draw(labelled(population, draws, statuses))
    varying = [values for values in draws.values() if np.ptp(values)]
    reference = Reference(flaws, reference_size)
    doubts = (
        *poor_sampling(source, varying),
        *other_reference(recorded_keys(source), reference, is_ambiguous=is_ambiguous),
        *other_law(law, arrays),
        *missing_constants(unknown),
    )
    cautions = (
        *(Objection("doubtful-draws", doubt) for doubt in doubts),
        _as_read(population, reference, is_certain=not varying),
    )
    return Fit(
        Material((population,)), posterior, study, None, cautions, {}, dict(library_versions())
    ).sealed()


def _posterior_in(source: Any) -> Any:
    dataset = source if isinstance(source, xr.Dataset) else getattr(source, "posterior", source)
    if not isinstance(dataset, xr.Dataset | xr.DataTree) or not all(dataset.sizes.values()):
        raise InputError("expected an xarray Dataset of draws, or what pm.sample returns")
    if not set(_DIMS) <= dataset.sizes.keys():
        raise InputError("the draws need the dimensions chain and draw")
    return dataset


def _draws_of(
    population: Population, arrays: dict[str, xr.DataArray], sizes: Any
) -> dict[str, Floats]:
    draws = {name: np.array(p.lower) for name, p in population.priors.items()}
    fixed = {name: p.lower for name, p in population.priors.items() if p.is_fixed}
    fixed |= {n: float(arrays[n].min()) for n in population.free if not np.ptp(arrays[n].values)}
    for name in population.free:
        with located(name):
            parameter = population.parameters[name]
            draws[name] = _checked(arrays[name], parameter, population.law.unit(parameter, fixed))
    return {name: np.full([sizes[dim] for dim in _DIMS], own) for name, own in draws.items()}


def _checked(array: xr.DataArray, parameter: Parameter, unit: str) -> Floats:
    if array.dims and set(array.dims) != set(_DIMS):
        raise InputError("needs one value for each chain and draw; select the others away")
    values = in_unit(array.transpose(*_DIMS, missing_dims="ignore"), unit)
    floor = parameter.floor
    if not (np.isfinite(values) & (floor is None or values > floor)).all():
        raise InputError("must be finite" + ("" if floor is None else f", and above {floor:g}"))
    if parameter.unit == "MPa":
        check_stress(float(np.median(values)))
    return values


def _as_read(population: Population, reference: Reference, *, is_certain: bool) -> Caution:
    """Says what was assumed, since bare draws cannot show whether it is right."""
    usual = [f"{name} = {p.lower:g}" for name, p in population.priors.items() if p.is_fixed]
    return Caution(
        "supplied-draws",
        f"The draws are taken to be for {reference}{f', with {listed(usual)}' if usual else ''}. "
        + ("No parameter varies, so the bounds allow for no doubt. " if is_certain else "")
        + "They were made elsewhere, so the law has not been checked against any specimen.",
    )
