"""From a material to a fit: draw, check what the data have fixed, and label the result."""

from collections.abc import Mapping
from functools import cache
from importlib.metadata import version
from typing import Any

import numpy as np
import xarray as xr

from bayesfrac.bodies.spectrum import Floats
from bayesfrac.core.batches import NEW_BATCH, effect_name
from bayesfrac.core.fit import Fit
from bayesfrac.core.material import Material
from bayesfrac.core.observations import Flags
from bayesfrac.core.pointwise import MOST_KEPT_VALUES, Draws, log_likelihoods
from bayesfrac.core.priors import PymcPrior, unconstrained
from bayesfrac.core.study import Study
from bayesfrac.errors import FitError, InputError
from bayesfrac.inference.coordinates import Coordinates
from bayesfrac.inference.labels import (
    fit_cautions,
    has_plain_likelihood,
    in_likelihood,
    labelled,
    statuses_of,
)
from bayesfrac.inference.route import CHAINS
from bayesfrac.laws import is_built_in
from bayesfrac.laws.law import Law
from bayesfrac.laws.maths import NUMPY, Tensor
from bayesfrac.version import __version__


def fit_material(material: Material, study: Study, count: int) -> Fit:
    """`count` draws in each chain. Raises `FitError` rather than return untrustworthy ones."""
    tests, groups = study.observations, {}
    coordinates = Coordinates(material, tests.only(tests.order))
    views = [(flaws, tests.seen_by(flaws.origin, flaws.flaws)) for flaws in material.populations]
    diagnostics, best, cautions = None, None, []
    if coordinates.size and len(tests):
        from bayesfrac.inference.sampling import sample  # slow to load

        moving = [
            coordinates.places[f.prefix + n] for f, view in views for n in in_likelihood(f, view)
        ]
        if not all(has_plain_likelihood(*view) for view in views):
            moving = []
        points, statistics, diagnostics, best, notes = sample(
            coordinates, study, count, slice(None), moving
        )
        groups["sample_stats"], cautions = by_draw(statistics), list(notes)
    else:
        points = _prior_points(coordinates, count, study.seed)

    working, reported = coordinates.working_values(points), coordinates.reported(points)
    posterior: dict[str, Any] = {}
    for population, view in views:
        statuses = statuses_of(population, view, population.own(working))
        maximum = None if best is None else population.own(coordinates.reported(best))
        fitted = set(in_likelihood(population, view))
        posterior |= labelled(population, population.own(reported), statuses, maximum, fitted)
        found = fit_cautions(population, view, statuses, has_maximum=best is not None)
        cautions += [caution.about(population.origin) for caution in found]

    by_batch = _with_new_batch(coordinates, reported, points, study.seed)
    if by_batch:
        units = {name: {"units": posterior[name][1]["units"]} for name in by_batch}
        arrays = {name: (values, units[name]) for name, values in by_batch.items()}
        groups["batches"] = by_draw(arrays, batch=[*tests.batches, NEW_BATCH])
        groups["batch_effects"] = by_draw(coordinates.effects(points), batch=tests.batches)
    if len(tests):
        _check_slope(material, reported, np.log(tests.stress))
        is_kept = points.shape[0] * points.shape[1] * len(tests) <= MOST_KEPT_VALUES
        # Otherwise the last draw of each chain will do, since a sampler accepts no impossible one.
        draws = {n: v if is_kept else v[:, -1:] for n, v in (reported | by_batch).items()}
        pointwise = log_likelihoods(material, tests, draws)
        if not (pointwise > -1e100).all():
            raise FitError("some specimens are impossible under these parameters")
        if is_kept:
            specimens = np.arange(len(tests))
            groups["log_likelihood"] = by_draw({"specimens": pointwise}, specimen=specimens)
    versions = dict(library_versions())
    return Fit(
        material, by_draw(posterior), study, diagnostics, tuple(cautions), groups, versions
    ).sealed()


def refit(fit: Fit, kept: Flags, count: int) -> Draws:
    """The draws from the `kept` specimens alone, under the same priors."""
    from bayesfrac.inference.sampling import sample

    order = fit.observations.order
    coordinates = Coordinates(fit.material, fit.observations.only(order))
    return coordinates.draws(sample(coordinates, fit.study, count, kept[order], []).points)


def log_likelihood_of(fit: Fit, rows: Tensor = slice(None)) -> Floats:
    """Return it by chain, draw and specimen: as the fit holds it, or else computed anew."""
    if "log_likelihood" in fit.groups:
        return fit.groups["log_likelihood"]["specimens"].values[..., rows]
    found = log_likelihoods(fit.material, fit.observations, fit.draws(), rows)
    return found.reshape(fit.posterior.sizes["chain"], fit.posterior.sizes["draw"], -1)


@cache
def library_versions() -> dict[str, str]:
    # An editable install keeps the package's own metadata from the day it was made.
    libraries = ("pymc", "arviz", "nutpie", "numpy")
    return {"bayesfrac": __version__} | {name: version(name) for name in libraries}


def by_draw(arrays: Mapping[str, Any], **labels: Any) -> xr.Dataset:
    """Arrays by chain, draw and any dimension in `labels`. Each may come with its attributes."""
    dims = ("chain", "draw", *labels)
    group = xr.Dataset(
        {n: (dims, *a) if isinstance(a, tuple) else (dims, a) for n, a in arrays.items()}
    )
    return group.assign_coords({dim: np.arange(size) for dim, size in group.sizes.items()} | labels)


def _with_new_batch(
    coordinates: Coordinates, reported: Draws, points: Floats, seed: int
) -> dict[str, Floats]:
    """The parameters that differ between batches. No test has seen the last one."""
    rng, effects = np.random.default_rng([seed, 0]), coordinates.effects(points)
    for spread in coordinates.effect_places:
        new = rng.normal(0, reported[spread][..., None])
        effects[effect_name(spread)] = np.concatenate([effects[effect_name(spread)], new], axis=-1)
    return coordinates.of_batches(reported, effects)


def _prior_points(coordinates: Coordinates, count: int, seed: int) -> Floats:
    """Exact draws where nothing is learnt from specimens; a single one if all is fixed."""
    priors = [coordinates.material.priors[name] for name in coordinates.places]
    shape, rng = (CHAINS, count) if priors else (1, 1), np.random.default_rng(seed)
    centre, spread = np.reshape([prior.centre_and_spread() for prior in priors], (-1, 2)).T
    points = rng.normal(centre, spread, (*shape, len(priors)))
    for place, prior in enumerate(priors):
        if isinstance(prior, PymcPrior):
            from bayesfrac.inference.pymc_priors import distribution_of, draws_of

            draws = draws_of(distribution_of(prior), CHAINS * count, rng).reshape(shape)
            points[..., place] = unconstrained(NUMPY, draws, prior.support)
        elif prior.family == "half-normal":
            points[..., place] = np.log(np.abs(points[..., place]))
    return points


def _check_slope(material: Material, draws: Draws, log_stress: Floats) -> None:
    """A user's law whose hazard has another slope than it says would have a wrong density."""
    law = material.law
    if is_built_in(law):
        return
    for population in material.populations:
        values = {law.stress_scale: 1.0} | {n: v.flat[0] for n, v in population.own(draws).items()}
        with np.errstate(all="ignore"):
            slope = Law.modulus(law, NUMPY, values, log_stress)
            stated = law.modulus(NUMPY, values, log_stress)
        if not np.allclose(stated, slope, rtol=1e-4, atol=1e-6):
            raise InputError(f"{law.name}: modulus must be the slope of log_hazard")
