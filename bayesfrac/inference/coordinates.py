"""The coordinates in which the sampler moves.

In the parameters themselves a posterior is a thin curved ridge. In what the data fix directly, such
as the hazard at a typical stress, it is nearly normal. The law and a `Centring` say what that is.
"""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bayesfrac.bodies.spectrum import Floats
from bayesfrac.core.batches import effect_name
from bayesfrac.core.material import Material, Population, merged
from bayesfrac.core.observations import Observations
from bayesfrac.core.priors import Prior, constrained, unconstrained
from bayesfrac.inference.centring import centring_of
from bayesfrac.inference.centring.centring import middle_of, typical_log
from bayesfrac.laws.maths import NUMPY, Maths, Tensor
from bayesfrac.laws.parameter import Take, Values, Warp

_LOG_MODULUS_GUESS = np.log(5.0)


class Axis(NamedTuple):
    """From a coordinate to its parameter's unconstrained value: centred as in `Take`, or warped."""

    shift: Tensor = None
    scale: Tensor = 1.0
    warp: Warp | None = None

    @property
    def is_centred(self) -> bool:
        return self.shift is not None

    def outward(self, coordinate: Tensor) -> Tensor:
        if self.is_centred:
            return self.shift + self.scale * coordinate
        return self.warp.outward(coordinate) if self.warp else coordinate

    def inward(self, place: Tensor) -> Tensor:
        if self.is_centred:
            return (place - self.shift) / self.scale
        return self.warp.inward(place) if self.warp else place


def walk(
    xp: Maths,
    population: Population,
    constants: Values,
    value_on: Callable[[str, Axis, Values], Tensor],
    *,
    pooled: bool,
) -> dict[str, Tensor]:
    """Each parameter in turn, from `value_on` its name, its axis, and the values found so far.

    If `pooled`, the law is not centred: the effects of batches multiply its parameters, so that
    their logarithms, in which the effects simply add, serve better.
    """
    law, centring, values = population.law, centring_of(population.ageing), {}

    def take(name: str, shift: Tensor = None, scale: Tensor = 1.0) -> Tensor:
        prior = population.priors[name]
        if prior.is_fixed:
            values[name] = constants[f"{name}_fixed"]
        if name not in values:
            axis = Axis()
            if isinstance(shift, Warp):
                axis = Axis(warp=shift)
            elif name == law.threshold_parameter and "log_weakest" in constants:
                axis = Axis(warp=_below(xp, constants["log_weakest"]))
            elif (
                shift is not None
                and prior.family != "half-normal"
                and centring.is_centred(name, prior)
            ):
                axis = Axis(shift, scale)
            elif pooled and prior.vague and name == law.level and prior.family == "normal":
                axis = Axis(warp=Warp(xp.exp, xp.log))
            values[name] = value_on(name, axis, values)
        return values[name]

    def centre_law(take: Take, log_stress: Tensor) -> None:
        law.centre(xp, (lambda name, *_: take(name)) if pooled else take, log_stress)  # type: ignore[arg-type]

    centring.centre(xp, law, centre_law, take, constants)
    return {name: take(name) for name in population.priors}


def _below(xp: Maths, ceiling: Tensor) -> Warp:
    """Return an axis that ends with the likelihood, where a threshold reaches the weakest."""
    return Warp(lambda z: ceiling - xp.softplus(-z), lambda x: -xp.log(xp.expm1(ceiling - x)))


def _known_strengths(population: Population, tests: Observations) -> Floats:
    """Return the inert strengths over their retention, of those for which that is fixed."""
    strengths, retention = tests.stress, population.retention
    if retention:
        priors = (population.priors[name] for name in retention.names)
        shares = [prior.lower if prior.is_fixed else np.nan for prior in priors]
        strengths = strengths / np.interp(tests.temperature, retention.temperatures, shares)
    return strengths[tests.broke_at_once & np.isfinite(strengths)]


def variable_name(population: Population, name: str, axis: Axis) -> str:
    """Return the name of the PyMC variable that carries a parameter's prior."""
    if axis.is_centred:
        return f"{population.prefix}{name}_centred"
    if floor := population.priors[name].floor:
        return f"{population.prefix}{name}_minus_{floor:g}"
    is_restated = population.restated and name in (population.restated, *population.law.also_sized)
    return population.prefix + name + ("_as_tested" if is_restated else "")


class Coordinates:
    """A point holds each population's free parameters, and then the effects of its batches."""

    def __init__(self, material: Material, tests: Observations) -> None:
        self.material, self.tests, self.size = material, tests, 0
        self.places: dict[str, int] = {}
        self.effect_places: dict[str, slice] = {}  # by the name of their spread
        for population in material.populations:
            for name in population.free:
                self.places[population.prefix + name], self.size = self.size, self.size + 1
            for name in population.spreads:
                start, self.size = self.size, self.size + len(tests.batches)
                self.effect_places[population.prefix + name] = slice(start, self.size)

    @cached_property
    def constants(self) -> dict[str, dict[str, Floats]]:
        """By origin, every number of the model that is no column of the specimens."""
        return {
            population.origin: self._constants_of(population)
            for population in self.material.populations
        }

    def inputs(self, columns: Values) -> dict[str, Floats]:
        """The columns and the constants, by their names in the model."""
        populations = self.material.populations
        return merged(
            [
                columns,
                *(
                    population.prefixed(self.constants[population.origin])
                    for population in populations
                ),
            ]
        )

    def _constants_of(self, population: Population) -> dict[str, Floats]:
        tests = self.tests.seen_by(population.origin, population.flaws)
        choices = tests.broke_at_once, tests.timed & tests.failed, tests.timed, ~tests.held
        constants = {
            "log_strength": typical_log(tests.stress, *choices),
            "log_size_ratio": population.log_size_ratio,
            "log_tested_ratio": np.log(population.tested_size / population.working_size),
            **centring_of(population.ageing).anchors(tests),
        }
        if (level := population.law.centring_quantile) and tests.broke_at_once.any():
            constants["log_strength"] = np.log(
                np.quantile(tests.stress[tests.broke_at_once], level)
            )
        threshold = population.priors.get(population.law.threshold_parameter)
        if type(threshold) is Prior and len(strengths := _known_strengths(population, tests)):
            constants["log_weakest"] = np.log(strengths.min())
        for name, prior in population.priors.items():
            if prior.is_fixed:
                constants[f"{name}_fixed"] = prior.lower
            else:
                constants[f"{name}_centre"], constants[f"{name}_spread"] = prior.centre_and_spread()
        return {name: np.array(value, dtype=float) for name, value in constants.items()}

    def _walk(
        self,
        population: Population,
        value_on: Callable[[str, Axis, Values], Tensor],
        *,
        pooled: bool | None = None,
    ) -> dict[str, Floats]:
        pooled = bool(population.spreads) if pooled is None else pooled
        with np.errstate(all="ignore"):  # a fit whose draws overflow is refused later
            constants = self.constants[population.origin]
            return walk(NUMPY, population, constants, value_on, pooled=pooled)

    def _unpacked(
        self, population: Population, points: Floats, *, pooled: bool | None = None
    ) -> tuple[dict[str, Floats], dict[str, Floats]]:
        """The parameters for the working size, and the values of the PyMC variables."""
        variables = {}

        def value_on(name: str, axis: Axis, _: Values) -> Floats:
            prior, at = population.priors[name], points[..., self.places[population.prefix + name]]
            value = constrained(NUMPY, axis.outward(at), prior.support)
            label = variable_name(population, name, axis)
            variables[label] = at if axis.is_centred else value - prior.floor
            return value

        values = self._walk(population, value_on, pooled=pooled)
        zeros = np.zeros(points.shape[:-1])
        return {name: value + zeros for name, value in values.items()}, variables

    def working_values(self, points: Floats) -> dict[str, Floats]:
        """The parameters at points of the sampler, whose coordinates lie along the last axis."""
        populations = self.material.populations
        return merged(
            [
                population.prefixed(self._unpacked(population, points)[0])
                for population in populations
            ]
        )

    def effects(self, points: Floats) -> dict[str, Floats]:
        return {effect_name(name): points[..., at] for name, at in self.effect_places.items()}

    def variables(self, points: Floats) -> dict[str, Floats]:
        """The free variables of the PyMC model, but for the effects."""
        return merged(
            [self._unpacked(population, points)[1] for population in self.material.populations]
        )

    def reported(self, points: Floats) -> dict[str, Floats]:
        """The parameters for the reference size."""
        working, populations = self.working_values(points), self.material.populations
        with np.errstate(all="ignore"):
            return merged(
                each.prefixed(each.rescaled(NUMPY, each.own(working), each.log_size_ratio))
                for each in populations
            )

    def of_batches(self, reported: Values, effects: Values) -> dict[str, Floats]:
        """The parameters that differ between batches, with these on a last axis."""
        values = {name: np.asarray(reported[name])[..., None] for name in self.material.priors}
        by_spread = {spread: effects[effect_name(spread)] for spread in self.effect_places}
        found = self.material.of_batches(values, by_spread)
        return {name: value for name, value in found.items() if value.shape[-1] > 1}

    def draws(self, points: Floats) -> dict[str, Floats]:
        """Return the parameters at these points, as the likelihood takes them."""
        reported = self.reported(points)
        return reported | self.of_batches(reported, self.effects(points))

    def points(self, draws: Values) -> Floats:
        """Return the sampler's points for reported parameters and the batches' effects."""
        shape = min((np.shape(draws[name]) for name in self.places or draws), key=len)
        points = np.empty((*shape, self.size))
        for population in self.material.populations:
            own = {
                name: prior.lower if prior.is_fixed else draws[population.prefix + name]
                for name, prior in population.priors.items()
            }
            self._pack(
                population, population.rescaled(NUMPY, own, -population.log_size_ratio), points
            )
        for name, place in self.effect_places.items():
            points[..., place] = draws[effect_name(name)]
        return points

    def _pack(self, population: Population, working: Values, points: Floats) -> None:
        def value_on(name: str, axis: Axis, _: Values) -> Floats:
            place = unconstrained(NUMPY, working[name], population.priors[name].support)
            points[..., self.places[population.prefix + name]] = axis.inward(place)
            return working[name]

        self._walk(population, value_on)

    def first_guess(self) -> Floats:
        point = np.zeros(self.size)
        for population in self.material.populations:
            guesses = self._guesses(population)
            for name in population.free:
                prior = population.priors[name]
                is_centred = centring_of(population.ageing).is_centred(name, prior)
                guess = guesses.get(name, 0.0) if is_centred else middle_of(prior)
                is_warped = (
                    name == population.law.threshold_parameter
                    and "log_weakest" in self.constants[population.origin]
                )
                point[self.places[population.prefix + name]] = 0.0 if is_warped else guess
            if population.spreads:  # the guesses are for a centred law
                self._pack(population, self._unpacked(population, point, pooled=False)[0], point)
        return point

    def _guesses(self, population: Population) -> dict[str, Tensor]:
        law, ageing, log_hazard = population.law, population.ageing, 0.0
        anchors = self.constants[population.origin]
        if self.tests.has_bundles:  # they fail narrowly around a fibre's H of 1/(m e)
            log_hazard = -_LOG_MODULUS_GUESS - 1 - float(anchors["log_tested_ratio"])
        guesses = {law.level: log_hazard} | dict.fromkeys(law.scatter[:1], _LOG_MODULUS_GUESS)
        of_scale = {"scale_guess": guesses.get(law.stress_scale, 0.0)}
        return guesses | centring_of(ageing).first_guess(anchors | of_scale)
