"""Sampling with NUTS, checked, and repeated with smaller steps where the checks fail."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bayesfrac.bodies.spectrum import Floats
from bayesfrac.core.fit import Diagnostics
from bayesfrac.core.likelihood import columns_of
from bayesfrac.core.pointwise import log_likelihoods
from bayesfrac.core.study import Study
from bayesfrac.errors import Caution, FitError, InputError, listed
from bayesfrac.inference.arviz_library import diagnose
from bayesfrac.inference.causes import likely_cause
from bayesfrac.inference.coordinates import Coordinates
from bayesfrac.inference.libraries import importing
from bayesfrac.inference.optimum import maximum_likelihood
from bayesfrac.inference.route import Route, SamplerSettings
from bayesfrac.inference.transport import transport_for
from bayesfrac.laws.maths import Tensor
from bayesfrac.progress import step

ATTEMPTS = (
    SamplerSettings(300, 0.9, 1),
    SamplerSettings(800, 0.97, 1),
    SamplerSettings(1500, 0.995, 2),
)
# A run that all but passes them is worth this many more.
_FURTHER_ATTEMPTS = 3
_NEAR_RHAT, _FEW_DIVERGENT, _FAIR_TRIAL, _MOST_COORDINATES = 1.1, 0.005, 2000, 500_000


class Sample(NamedTuple):
    """Points by chain and draw, and the one at the maximum of the likelihood if it has one."""

    points: Floats
    statistics: dict[str, Floats]
    diagnostics: Diagnostics
    maximum_likelihood: Floats | None
    cautions: tuple[Caution, ...] = ()


class _MismatchError(InputError):
    """The sampler's density is not the likelihood that the results would be computed with."""


def sample(
    coordinates: Coordinates, study: Study, count: int, rows: Tensor, moving: list[int]
) -> Sample:
    """`count` draws in each chain, from the specimens in `rows`.

    The likelihood is maximised along the coordinates that are `moving`, if there are any.
    """
    columns = columns_of(coordinates.material, coordinates.tests, rows, for_priors=True)

    def by(route: Route) -> Sample:
        return _sample(route, coordinates, study.seed, count, rows, moving)

    def ordinary(nuts_sampler: str) -> Sample:
        from bayesfrac.inference.ordinary import OrdinaryRoute  # PyMC is slow to load

        return by(OrdinaryRoute(coordinates, columns, nuts_sampler))

    if study.sampler == "pymc":
        return ordinary("pymc")
    try:
        with importing():
            from bayesfrac.inference.fast.route import CompiledRoute
        with suppress(_MismatchError):  # the kept code may be that of a law before its last edit
            return by(CompiledRoute(coordinates, columns, anew=False))
        return by(CompiledRoute(coordinates, columns, anew=True))
    except (FitError, InputError):
        raise
    except Exception as error:  # a changed nutpie or Numba can raise anything
        cause = f"{type(error).__name__}: {error}".splitlines()[0]
    try:
        found = ordinary("nutpie")
    except (FitError, InputError):
        raise
    except Exception:
        found = ordinary("pymc")
    message = f"The compiled route failed ({cause}). pm.sample took over, which is only slower."
    return found._replace(cautions=(Caution("ordinary-route", message),))


def _sample(
    route: Route, coordinates: Coordinates, seed: int, count: int, rows: Tensor, moving: list[int]
) -> Sample:
    start = coordinates.first_guess()
    transport = transport_for(coordinates, route.posterior, start)
    _check_against_numpy(route, coordinates, rows, np.array([start, transport.peak]))
    if not np.isfinite(value := route.posterior(transport.peak)[0]) or value < -1e100:
        raise FitError(
            "no parameter values were found under which these specimens could occur; check the "
            "units, and any values under [parameters]"
        )

    attempt, settings = 0, ATTEMPTS[0]
    while True:
        attempt += 1
        own_seed = int(np.random.default_rng([seed, attempt]).integers(1, 2**62))
        with step("sampling"):
            points, statistics = route.run(
                transport, count * settings.draws_factor, settings, own_seed
            )
        diagnostics = diagnose(_checked(coordinates, points), statistics["diverging"], attempt)
        if not diagnostics.faults():
            break
        if (following := _next_attempt(settings, diagnostics, count * coordinates.size)) is None:
            raise FitError(
                f"the sampler did not converge in {attempt} attempts: "
                f"{listed(diagnostics.faults())}. {likely_cause(coordinates, points)}"
            )
        settings = following

    flat = points.reshape(-1, coordinates.size)
    outermost = np.concatenate([flat.argmin(axis=0), flat.argmax(axis=0)])
    _check_against_numpy(route, coordinates, rows, flat[outermost])
    best = maximum_likelihood(route.likelihood, flat, moving) if moving else None
    return Sample(points, statistics, diagnostics, best)


def _next_attempt(
    settings: SamplerSettings, last: Diagnostics, values_in_a_chain: int
) -> SamplerSettings | None:
    """A steep wall needs smaller steps, and a long tail or a second mode more draws."""
    if (further := last.attempts - len(ATTEMPTS)) < 0:
        return ATTEMPTS[last.attempts]
    is_near = last.rhat < _NEAR_RHAT and last.divergences < _FEW_DIVERGENT * last.draws
    if not is_near or last.draws < _FAIR_TRIAL or further >= _FURTHER_ATTEMPTS:
        return None
    if last.divergences:
        finer = 1 - (1 - settings.target_accept) / 10
        settings = settings._replace(target_accept=finer, most_doublings=10)
    if replace(last, divergences=0).faults():
        settings = settings._replace(draws_factor=4 * settings.draws_factor)
    return settings if settings.draws_factor * values_in_a_chain < _MOST_COORDINATES else None


def _checked(coordinates: Coordinates, points: Floats) -> Iterator[Floats]:
    values = coordinates.working_values(points)
    yield from (values[name] for name in coordinates.places)
    for effects in coordinates.effects(points).values():
        yield from np.moveaxis(effects, -1, 0)


def _check_against_numpy(
    route: Route, coordinates: Coordinates, rows: Tensor, points: Floats
) -> None:
    """Whatever was compiled or kept, it must be the law as it stands now."""
    material, draws = coordinates.material, coordinates.draws(points)
    expected = log_likelihoods(material, coordinates.tests, draws, rows).sum(axis=-1)
    found = np.array([route.likelihood(point)[0] for point in points])
    is_moderate = np.abs(expected) < 1e12
    if not np.allclose(found[is_moderate], expected[is_moderate], rtol=1e-6, atol=1e-4):
        raise _MismatchError(
            f"{material.law.name} gives other hazards under PyTensor than under NumPy, or for "
            "another reference size. Check its use of xp, and its method rescaled"
        )
