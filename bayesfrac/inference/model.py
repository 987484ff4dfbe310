"""The PyMC model of a material and its specimens."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from bayesfrac.ageing import BUILT_IN, Ageing, Stage
from bayesfrac.bodies.spectrum import Floats
from bayesfrac.core.batches import effect_name
from bayesfrac.core.likelihood import own_axes
from bayesfrac.core.material import Population
from bayesfrac.core.priors import PymcPrior, constrained
from bayesfrac.errors import InputError, unknown
from bayesfrac.inference.coordinates import Axis, Coordinates, variable_name, walk
from bayesfrac.inference.outcomes import outcomes
from bayesfrac.inference.pymc_library import PYTENSOR, pm, pt, pytensor
from bayesfrac.inference.pymc_priors import distribution_of
from bayesfrac.inference.trace_notes import Reference, notes_for
from bayesfrac.inference.transforms import Along, PartlyCentred
from bayesfrac.laws.law import Law
from bayesfrac.laws.parameter import LOCAL_MODULUS, Values

_FAMILIES = {"normal": pm.Normal, "log-normal": pm.LogNormal, "half-normal": pm.HalfNormal}


class _Builder:
    """Builds the `model`. Without `typical` points, every number in it is data, for compiling."""

    def __init__(self, coordinates: Coordinates, columns: Values, typical: Floats | None) -> None:
        self.coordinates, self.typical, batches = coordinates, typical, coordinates.tests.batches
        labels = {"batch": batches} if coordinates.effect_places else {}
        self.model = pm.Model(model=None, check_bounds=False, coords=labels)
        self.variables: dict[str, Any] = {}  # by the name of their parameter, or of their spread
        self.effects: dict[str, Any] = {}
        if typical is not None and coordinates.size:
            self.steps = typical.std(axis=0)
            distances = np.abs((typical - np.median(typical, axis=0)) / self.steps).max(axis=1)
            self.start = coordinates.variables(typical[distances.argmin()])
        self._add_all(columns)

    def _add_all(self, columns: Values) -> None:
        """Every parameter, and the specimens if there are `columns`."""
        material, data = self.coordinates.material, {}
        values: dict[str, Any] = {}
        with self.model:
            if columns and self.typical is not None:
                self.model.add_coord("specimen", np.arange(len(columns["observed"])))
            for name, column in columns.items():
                is_by_specimen = column.ndim > own_axes(name) and self.typical is not None
                dims = ("specimen", *[f"{name}_entry"] * own_axes(name)) if is_by_specimen else None
                data[name] = pm.Data(name, column, dims=dims, shape=_static_shape(name, column))
            for population in material.populations:
                values |= population.prefixed(self._add_population(population, data))
            if columns:
                observed = {"observed": data.pop("observed"), "is_checked": False}
                observed |= {} if self.typical is None else {"dims": "specimen"}
                data.pop("batch_index", None)
                outcomes("specimens", material, values, data, class_name="Specimens", **observed)

    def _add_population(self, population: Population, data: Values) -> dict[str, Any]:
        """The values of its parameters, as each specimen has them."""
        # To PyMC, a variable that depends on data is stale in a prediction, and is drawn anew from
        # its prior. So only the compiled route may have these numbers as data.
        constants = {
            name: pm.Data(population.prefix + name, value)
            if self.typical is None
            else pt.constant(value)
            for name, value in self.coordinates.constants[population.origin].items()
        }
        add, pooled = partial(self._add_parameter, population, constants), bool(population.spreads)
        values = walk(PYTENSOR, population, constants, add, pooled=pooled)
        reported = values
        if population.restated:
            reported = population.rescaled(PYTENSOR, values, constants["log_size_ratio"])
        for name in population.free:
            if population.prefix + name not in self.model.named_vars:
                pm.Deterministic(population.prefix + name, reported[name])
        if pooled:
            effects = {
                s: self._add_effects(population.prefix + s, values[s]) for s in population.spreads
            }
            values = population.of_batches(PYTENSOR, values, effects, constants["log_tested_ratio"])
            batch = data["batch_index"].astype("int64")
            values = {name: value[batch] if value.ndim else value for name, value in values.items()}
        return values

    def _add_parameter(
        self, population: Population, constants: Values, name: str, axis: Axis, values: Values
    ) -> Any:
        prior, label = population.priors[name], variable_name(population, name, axis)
        centre, spread = constants[f"{name}_centre"], constants[f"{name}_spread"]
        if prior.per == LOCAL_MODULUS:
            spread = spread * population.law.modulus(PYTENSOR, values, constants["log_strength"])
        elif prior.per:
            spread = spread * values[prior.per]

        key, law = population.prefix + name, population.law
        if axis.warp and self.typical is None:  # which may be all that uses some of the data
            spread = _tied_to(spread, axis.warp.outward(pt.constant(0.0, dtype="float64")))
        # PyMC starts its chains a unit away. Only in a modulus is that near enough.
        is_scaled = self.typical is not None and (
            name not in law.scatter[:1] or population.parameters[name].unit
        )
        step = float(self.steps[self.coordinates.places[key]]) if is_scaled else 1.0
        least, most = prior.support
        support = (None if least is None else least - prior.floor), most
        transform: Any = Along(axis, support, step)
        if axis.is_centred:  # a shifted and scaled normal is a normal, so the prior stays exact
            moments = (centre - axis.shift) / axis.scale, spread / pt.abs(axis.scale)
            transform = Along(Axis(), (None, None), step)
            variable = self._add(key, label, "Normal", pm.Normal.dist, moments, transform)
            return constrained(PYTENSOR, axis.outward(variable), prior.support)
        if not is_scaled and axis.warp is None and support == (0, None):
            transform = pm.distributions.transforms.log
        if isinstance(prior, PymcPrior):
            return self._add(
                key, label, prior.family, lambda: distribution_of(prior), (), transform
            )
        family = _FAMILIES[prior.family]
        arguments = (spread,) if family is pm.HalfNormal else (centre, spread)
        variable = self._add(key, label, family.__name__, family.dist, arguments, transform)
        return prior.floor + variable if prior.floor else variable

    def _add(
        self,
        key: str,
        label: str,
        kind: str,
        dist: Callable[..., Any],
        arguments: Any,
        transform: Any,
    ) -> Any:
        if self.typical is None:
            variable = self.model.register_rv(dist(*arguments), label, default_transform=transform)
        else:
            # The mean of a wide prior is no place to start. An `initval` would mend that, but would
            # bar `pm.compute_log_likelihood`, `pm.do` and all else that copies a model.
            start = self.start[label]
            variable = pm.CustomDist(
                label,
                *arguments,
                dist=lambda *given: dist(*given[:-1]),
                logp=lambda value, *given: pm.logp(dist(*given), value),
                logcdf=lambda value, *given, **_: pm.logcdf(dist(*given), value),
                support_point=lambda variable, *_: pt.full_like(variable, start),
                class_name=kind.title().replace(" ", "") if " " in kind else kind,
                default_transform=transform,
            )
        self.variables[key] = variable
        return variable

    def _add_effects(self, key: str, spread: Any) -> Any:
        transform = None
        if self.typical is not None:
            place = self.coordinates.effect_places[key]
            precision = np.diag(np.linalg.pinv(np.atleast_2d(np.cov(self.typical.T))))[place]
            of_prior = np.median(self.coordinates.working_values(self.typical)[key]) ** -2
            transform = PartlyCentred(np.maximum(precision - of_prior, 0))
        self.effects[key] = pm.Normal(
            effect_name(key), 0, spread, dims="batch", transform=transform
        )
        return self.effects[key]


def _tied_to(value: Any, of_transform: Any) -> Any:
    """Return an argument of a prior unchanged, but tied in the graph to its transform's data.

    PyMC 5 and 6 cannot make the log density of a variable whose transform alone uses some data:
    `Model.logp` fails with "... is not in list". The data are never NaN.
    """
    return pt.where(pt.isnan(of_transform), np.nan, value)


def _static_shape(name: str, value: Floats) -> tuple[int | None, ...]:
    """Return the shape to declare, which tells of spectra of one entry, as these need no sum."""
    is_single = name.endswith(("weight", "log_relative")) and value.shape[-1] == 1
    return (*[None] * (value.ndim - 1), 1) if is_single else (None,) * value.ndim


def build_model(coordinates: Coordinates, columns: Values, typical: Floats) -> Any:
    """The model for PyMC's own sampler. The `typical` points give its starts and its steps."""
    model = _Builder(coordinates, columns, typical).model
    population, *others = coordinates.material.populations
    if columns and not others:  # with origins, no variable has the name of a law's parameter
        reference = Reference(population.flaws, population.reference_size)
        values = {n: p.lower if p.is_fixed else np.nan for n, p in population.priors.items()}
        with model:
            for label, note in notes_for("specimens", population.law, reference, values).items():
                pm.Data(label, note)
    return model


def density_graph(coordinates: Coordinates, columns: Values) -> tuple[list[Any], list[Any]]:
    """The model's log density and its gradient, with every number as an input.

    The inputs are a point, the weight of the prior, the columns, and the constants by origin.
    """
    _check_is_symbolic(coordinates.material.law)
    for ageing in coordinates.material.ageings:
        if type(ageing) not in BUILT_IN:
            _check_ageing_is_symbolic(ageing)
    builder = _Builder(coordinates, columns, None)
    model, point = builder.model, pt.dvector("point", shape=(coordinates.size,))
    data = [model[name] for name in coordinates.inputs(columns)]
    inputs = [point, pt.dscalar("prior_weight"), *(variable.type() for variable in data)]
    replacements = dict(zip(data, inputs[2:], strict=True))
    for key, variable in builder.variables.items():
        replacements[model.rvs_to_values[variable]] = point[coordinates.places[key]]
    for key, variable in builder.effects.items():
        replacements[model.rvs_to_values[variable]] = point[coordinates.effect_places[key]]
    terms = [model.logp(model.observed_RVs), model.logp(model.free_RVs)]
    log_likelihood, log_prior = pytensor.graph.graph_replace(terms, replacements, strict=False)
    total = pm.pytensorf.rewrite_pregrad(log_likelihood + inputs[1] * log_prior)
    return inputs, [total, pt.grad(total, point)]


def _check_ageing_is_symbolic(ageing: Ageing) -> None:
    values = {parameter.name: pt.dscalar() for parameter in ageing.parameters}
    try:
        ageing.equivalent_stress(PYTENSOR, values, Stage(pt.dvector(), pt.dvector(), pt.dvector()))
    except Exception as error:  # a user's code can raise anything
        raise InputError(
            f"{ageing.name} cannot be written as a PyMC model ({error}). Its equivalent_stress "
            "must take every function from xp, and use xp.where in place of if"
        ) from error


def _check_is_symbolic(law: Law) -> None:
    values = {parameter.name: pt.dscalar() for parameter in law.parameters}
    try:
        law.log_hazard(PYTENSOR, values, pt.dvector())
    except KeyError as error:
        raise unknown(f"parameter of {law.name}", error.args[0], values) from error
    except Exception as error:  # a user's code can raise anything
        raise InputError(
            f"{law.name} cannot be written as a PyMC model ({error}). Its log_hazard must take "
            "every function from xp, and use xp.where in place of if"
        ) from error
