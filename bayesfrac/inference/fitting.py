"""From a formulation to a fit: draw, check what the data have fixed, and label the result."""

from functools import cache
from importlib.metadata import version

import numpy as np
import xarray as xr

from bayesfrac.bodies.body import Part
from bayesfrac.bodies.spectrum import Floats
from bayesfrac.errors import Caution, FitError, InputError
from bayesfrac.inference.batches import NEW_BATCH, varied, with_new_batch
from bayesfrac.inference.cautions import fit_cautions
from bayesfrac.inference.centring import working_values
from bayesfrac.inference.evidence import Flags
from bayesfrac.inference.fit import Fit
from bayesfrac.inference.formulation import Formulation, prefixed
from bayesfrac.inference.labels import attributes_of, has_ml, statuses_of
from bayesfrac.inference.pointwise import Draws, log_likelihoods
from bayesfrac.laws.bundle import MODULI
from bayesfrac.laws.crack_growth import log10_velocity_constant
from bayesfrac.laws.maths import NUMPY
from bayesfrac.units import figure


def fit_law(formulation: Formulation, count: int) -> Fit:
    """`count` draws in each chain. Raises `FitError` rather than return untrustworthy ones."""
    evidence, dims = formulation.evidence, ("chain", "draw")
    groups, diagnostics, best = {}, None, None
    effects: dict[str, Floats] = {}
    if (formulation.free or formulation.spreads) and len(evidence):
        from bayesfrac.inference.sampling import sample

        working, effects, diverging, diagnostics, best = sample(formulation, count)
        groups["sample_stats"] = xr.Dataset({"diverging": (dims, diverging)})
    else:
        working = _prior_draws(formulation, count)

    posterior, cautions = {}, []
    for prefix, member in formulation.members.items():
        label, own = member.setting.origin, {name: working[prefix + name] for name in member.priors}
        statuses, values = statuses_of(member, own), _reported(member, own)
        at_best = _reported(member, {name: best[prefix + name] for name in own}) if best else {}
        for name, draws in values.items():
            attributes = attributes_of(member, name, statuses) | (
                {"origin": label} if label else {}
            )
            if name in at_best and has_ml(member, name):
                attributes["ml"] = float(at_best[name])
            posterior[prefix + name] = (dims, draws, attributes)
        for each in fit_cautions(member, statuses, has_maximum=best is not None):
            cautions.append(
                Caution(each.code, f"Origin {label}: {each.message}") if label else each
            )

    if by_batch := _of_batches(formulation, working, effects):
        arrays = {
            name: ((*dims, "batch"), each, {"units": formulation.unit(name)})
            for name, each in by_batch.items()
        }
        groups["batches"] = xr.Dataset(arrays, {"batch": [*evidence.batches, NEW_BATCH]})
    if len(evidence):
        reported = {name: each[1] for name, each in posterior.items()}
        pointwise = log_likelihoods(formulation, reported | by_batch)
        if not np.isfinite(pointwise).all():
            raise FitError("some specimens are impossible under these parameters")
        groups["log_likelihood"] = xr.Dataset({"specimens": ((*dims, "specimen"), pointwise)})

    return Fit(
        _indexed(xr.Dataset(posterior)),
        diagnostics,
        tuple(cautions),
        formulation,
        {name: _indexed(group) for name, group in groups.items()},
        dict(library_versions()),
    )


def refit(formulation: Formulation, kept: Flags, count: int) -> Draws:
    """The draws from the `kept` specimens alone, under the same priors."""
    from bayesfrac.inference.sampling import sample

    working, effects, *_ = sample(formulation, count, kept)
    reported = {
        prefix: _reported(member, {name: working[prefix + name] for name in member.priors})
        for prefix, member in formulation.members.items()
    }
    return prefixed(reported) | _of_batches(formulation, working, effects)


@cache
def library_versions() -> dict[str, str]:
    return {name: version(name) for name in ("bayesfrac", "pymc", "arviz", "nutpie", "numpy")}


def _indexed(group: xr.Dataset) -> xr.Dataset:
    return group.assign_coords(
        {dim: np.arange(size) for dim, size in group.sizes.items() if dim != "batch"}
    )


def _of_batches(
    formulation: Formulation, working: dict[str, Floats], effects: dict[str, Floats]
) -> dict[str, Floats]:
    """The parameters that differ between batches, with a new batch last."""
    if not effects:
        return {}
    law, effects = formulation.law, with_new_batch(effects, working, formulation.setting.seed)
    spread_out = {name: each[..., None] for name, each in working.items()}
    moved = varied(NUMPY, law, spread_out, effects, formulation.log_tested_ratio)
    reported = formulation.reported(NUMPY, moved, formulation.log_size_ratio)
    return {name: each for name, each in reported.items() if each.shape[-1] > 1}


def _prior_draws(formulation: Formulation, count: int) -> dict[str, Floats]:
    """Exact draws where nothing is learnt from specimens; a single one if all is fixed."""
    setting, free = formulation.setting, formulation.free
    shape = (4, count) if free else (1, 1)
    centre, spread = np.reshape(
        [formulation.priors[name].centre_and_spread() for name in free], (-1, 2)
    ).T
    points = np.random.default_rng(setting.seed).normal(centre, spread, (*shape, len(free)))
    return working_values(formulation, points)


def _reported(formulation: Formulation, working: dict[str, Floats]) -> dict[str, Floats]:
    with np.errstate(all="ignore"):
        values = formulation.reported(NUMPY, working, formulation.log_size_ratio)
    for name, draws in values.items():
        floor = None if formulation.priors[name].upper == 0 else formulation.parameters[name].floor
        if not (np.isfinite(draws) & (floor is None or draws > floor)).all():
            raise FitError(
                f"the data leave {name} so open that it overflows; give a prior under [parameters]"
            )
    if values.keys() >= {"m", "n"}:
        values["lifetime_shape"] = values["m"] / (values["n"] - 2)
    if values.keys() >= {"B", "toughness", "geometry_factor"}:
        log10_a = log10_velocity_constant(values, si=False)
        # For n near 150, A is too small for a float; its logarithm is always given.
        if np.abs(np.quantile(log10_a, [0.05, 0.95])).max() < 300:
            values["A"] = 10 ** np.minimum(log10_a, 308)
        values["log10_A_si"] = log10_velocity_constant(values, si=True)
    return values


def check_bundle_moduli(fit: Fit, part: Part) -> None:
    if fit._formulation.evidence.has_bundles or part.body.spectrum.fibres:
        lower, upper = np.quantile(fit.posterior["m"], [0.01, 0.99])
        if lower < MODULI[0] or upper > MODULI[1]:
            raise InputError(
                f"bundles are computed for m from {MODULI[0]:g} to {MODULI[1]:g}, but here m lies "
                f"between {figure(lower)} and {figure(upper)}. Add single fibres, or give a prior"
            )
