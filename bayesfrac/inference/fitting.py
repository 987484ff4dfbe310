"""From a formulation to a fit: draw, check what the data have fixed, and label the result."""

from importlib.metadata import version
from typing import Any

import numpy as np
import xarray as xr

from bayesfrac.bodies.body import Part
from bayesfrac.bodies.spectrum import Floats
from bayesfrac.errors import Caution, FitError, InputError, listed
from bayesfrac.inference.batches import ENOUGH_BATCHES, NEW_BATCH, varied, with_new_batch
from bayesfrac.inference.centring import working_values
from bayesfrac.inference.fit import Fit
from bayesfrac.inference.formulation import Formulation, explain_unidentified
from bayesfrac.inference.identifiability import unidentified
from bayesfrac.inference.likelihood import (
    log_likelihood_of_draws,
    log_likelihood_of_origins,
    specimen_arrays,
)
from bayesfrac.laws import oxidation
from bayesfrac.laws.bundle import MODULI
from bayesfrac.laws.crack_growth import LIFE_CONSTANT, log10_velocity_constant
from bayesfrac.laws.maths import NUMPY
from bayesfrac.units import figure

# The share of a prior's width that may be left in the posterior of a measured parameter.
_LEFT_OF_VAGUE_PRIOR = 0.3
_LEFT_OF_GIVEN_PRIOR = 0.7
_DECADES_OF_B = 3
_FEW_FAILURES = 10

_DERIVED = {
    "lifetime_shape": ("", "Weibull modulus of lifetime, m/(n-2)"),
    "A": ("mm/h/(MPa mm^0.5)^n", "A in v = A K^n"),
    "log10_A_si": ("", "log10 A, for v in m/s and K in MPa m^0.5"),
}


def fit_law(formulation: Formulation) -> Fit:
    """Raises `FitError` rather than return draws that cannot be trusted."""
    evidence, dims = formulation.evidence, ("chain", "draw")
    groups, diagnostics, best = {}, None, None
    effects: dict[str, Floats] = {}
    if (formulation.free or formulation.spreads) and len(evidence):
        from bayesfrac.inference.sampling import sample

        working, effects, diverging, diagnostics, best = sample(formulation)
        groups["sample_stats"] = xr.Dataset({"diverging": (dims, diverging)})
    else:
        working = _prior_draws(formulation)

    posterior, cautions, reported = xr.Dataset(), [], []
    labels = list(formulation.populations) or [""]
    for label, (prefix, member) in zip(labels, formulation.members.items(), strict=True):
        own = {name: working[prefix + name] for name in member.priors}
        statuses, values = _statuses(member, own), _reported(member, own)
        at_best = _reported(member, {name: best[prefix + name] for name in own}) if best else {}
        for name, draws in values.items():
            attributes = _labels(member, name, statuses) | ({"origin": label} if label else {})
            if name in at_best and _has_ml(member, name):
                attributes["ml"] = float(at_best[name])
            posterior[prefix + name] = (dims, draws, attributes)
        for each in _cautions(member, statuses, has_maximum=best is not None):
            cautions.append(
                Caution(each.code, f"Origin {label}: {each.message}") if label else each
            )
        reported.append(values)

    if by_batch := _of_batches(formulation, working, effects):
        arrays = {
            name: ((*dims, "batch"), each, {"units": formulation.unit(name)})
            for name, each in by_batch.items()
        }
        groups["batches"] = xr.Dataset(arrays, {"batch": [*evidence.batches, NEW_BATCH]})
    if len(evidence):
        pointwise = _pointwise(formulation, [values | by_batch for values in reported])
        groups["log_likelihood"] = xr.Dataset({"specimens": ((*dims, "specimen"), pointwise)})

    libraries = ("bayesfrac", "pymc", "arviz", "nutpie", "numpy")
    return Fit(
        _indexed(posterior),
        diagnostics,
        tuple(cautions),
        formulation,
        {name: _indexed(group) for name, group in groups.items()},
        {name: version(name) for name in libraries},
    )


def _pointwise(formulation: Formulation, reported: list[dict[str, Floats]]) -> Floats:
    law, evidence = formulation.law, formulation.evidence
    with np.errstate(all="ignore"):
        if formulation.populations:
            settings = [each.setting for each in formulation.populations.values()]
            views = [specimen_arrays(each.evidence, each.reference_size) for each in settings]

            def of_draws(at: tuple[int, slice]) -> Floats:
                blocks = [
                    {name: each[at][:, None, None] for name, each in values.items()}
                    for values in reported
                ]
                return log_likelihood_of_origins(
                    NUMPY, law, list(zip(blocks, views, strict=True)), evidence.origin_unknown
                )

            chains, draws = next(iter(reported[0].values())).shape
            runs = [slice(start, start + 50) for start in range(0, draws, 50)]
            pointwise = np.array(
                [np.vstack([of_draws((c, run)) for run in runs]) for c in range(chains)]
            )
        else:
            pointwise = log_likelihood_of_draws(
                law, reported[0], evidence, formulation.setting.reference_size
            )
    if not np.isfinite(pointwise).all():
        raise FitError("some specimens are impossible under these parameters")
    return pointwise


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


def _prior_draws(formulation: Formulation) -> dict[str, Floats]:
    """Exact draws where nothing is learnt from specimens; a single one if all is fixed."""
    setting, free = formulation.setting, formulation.free
    shape = (4, setting.draws) if free else (1, 1)
    centre, spread = np.reshape(
        [formulation.priors[name].centre_and_spread() for name in free], (-1, 2)
    ).T
    points = np.random.default_rng(setting.seed).normal(centre, spread, (*shape, len(free)))
    return working_values(formulation, points)


def _reported(formulation: Formulation, working: dict[str, Floats]) -> dict[str, Floats]:
    with np.errstate(all="ignore"):
        values = formulation.reported(NUMPY, working, formulation.log_size_ratio)
    for name, draws in values.items():
        floor = formulation.parameters[name].floor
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


def _statuses(formulation: Formulation, working: dict[str, Floats]) -> dict[str, str]:
    priors = formulation.priors
    left = {name: priors[name].share_left(working[name]) for name in formulation.free}
    open_ended = [name for name in left if priors[name].vague and left[name] > _LEFT_OF_VAGUE_PRIOR]
    if open_ended:
        why = "the posterior is hardly narrower than the very wide prior"
        raise FitError(explain_unidentified(dict.fromkeys(open_ended, why)))

    beyond_data = unidentified(formulation.law, formulation.evidence, priors, known=())
    statuses = dict.fromkeys(priors, "fixed")
    for name, share in left.items():
        is_informed = name in formulation.in_likelihood and name not in beyond_data
        statuses[name] = "measured" if is_informed and share < _LEFT_OF_GIVEN_PRIOR else "assumed"
    if (
        formulation.rates_alone
        and np.ptp(np.log10(np.quantile(working["B"], [0.05, 0.95]))) > _DECADES_OF_B
    ):
        statuses |= dict.fromkeys([formulation.law.stress_scale, "B"], "assumed")
    if len(formulation.evidence.batches) < ENOUGH_BATCHES:
        statuses |= {name: "assumed" for name in formulation.spreads if name in left}
    if oxidation.PREFACTOR.name in priors:
        # They act only as one product, so the data measure one of them at most.
        factors = [
            name for name in ("oxidation_prefactor", "toughness", "geometry_factor") if name in left
        ]
        statuses |= dict.fromkeys(factors if len(factors) > 1 else [], "assumed")
    return statuses


def _has_ml(formulation: Formulation, name: str) -> bool:
    if name in _DERIVED:
        sources = {"m", "n"} if name == "lifetime_shape" else {"n", "B", "toughness"}
        sources |= {"geometry_factor"} if "B" in sources else set()
        free = sources & set(formulation.free)
        return bool(free) and free <= set(formulation.in_likelihood)
    return name in formulation.in_likelihood


def _labels(formulation: Formulation, name: str, statuses: dict[str, str]) -> dict[str, Any]:
    if name in _DERIVED:
        unit, meaning = _DERIVED[name]
        return {"units": unit, "meaning": meaning, "status": "derived"}
    meaning = formulation.parameters[name].meaning
    return {"units": formulation.unit(name), "meaning": meaning, "status": statuses[name]}


def _life_product(formulation: Formulation) -> str:
    power = "((n-2)/mu)" if "mu" in formulation.priors else "(n-2)"
    return f"B {formulation.law.stress_scale}^{power}"


def _cautions(
    formulation: Formulation, statuses: dict[str, str], *, has_maximum: bool
) -> list[Caution]:
    law, evidence, cautions = formulation.law, formulation.evidence, []
    if oxidation.CONSTANT.name in formulation.priors:
        factors = [name for name in formulation.unidentified if name != "sigma_0"]
        where = (
            "" if oxidation.ACTIVATION.name in formulation.priors else " at the tested temperature"
        )
        message = (
            f"The data do not identify {listed(factors)}. Only the product k Y^4/K_Ic^4{where} is, "
            f"and {oxidation.CONSTANT.name} is its logarithm. Predictions need no more."
        )
        cautions.append(Caution("product-only", message))
    if formulation.lifetimes_alone and LIFE_CONSTANT not in formulation.priors:
        message = (
            "Rupture times do not depend on sigma_0, so without strengths it is not identified. "
            "Fast fracture and the incubation time cannot be predicted."
        )
        cautions.append(Caution("lifetimes-alone", message))
    elif formulation.lifetimes_alone:
        message = (
            f"{law.name}: without inert strengths, {law.stress_scale} and B are not identified. "
            f"Only their product {_life_product(formulation)} is, and {LIFE_CONSTANT} is its "
            "logarithm. Fast fracture cannot be predicted."
        )
        cautions.append(Caution("lifetimes-alone", message))
    if assumed := [name for name, status in statuses.items() if status == "assumed"]:
        message = (
            f"{law.name}: the data do not measure {listed(assumed)}. The values shown rest on the "
            "priors or fixed values, and so do the predictions."
        )
        cautions.append(Caution("assumed-parameter", message))
    if 0 < (count := len(evidence.batches)) < ENOUGH_BATCHES:
        message = (
            "All specimens come from one batch, so the result holds for that batch only."
            if count == 1
            else f"{count} batches are too few to learn how much batches differ. The result for a "
            f"new one rests largely on the priors of that spread; test at least {ENOUGH_BATCHES}."
        )
        cautions.append(Caution("few-batches", message))
    if formulation.in_likelihood and formulation.has_plain_likelihood and not has_maximum:
        message = f"{law.name}: the likelihood has no single maximum, so no such estimate is given."
        cautions.append(Caution("no-maximum-likelihood", message))
    broken = int(evidence.specimens[evidence.failed | evidence.broke_on_loading].sum())
    if formulation.in_likelihood and broken < _FEW_FAILURES:
        message = f"Only {broken} of the specimens broke, too few to check the form of any law."
        cautions.append(Caution("few-failures", message))
    return cautions


def check_bundle_moduli(fit: Fit, part: Part) -> None:
    if any(body.spectrum.fibres for body in (*fit._formulation.evidence.bodies, part.body)):
        lower, upper = np.quantile(fit.posterior["m"], [0.01, 0.99])
        if lower < MODULI[0] or upper > MODULI[1]:
            raise InputError(
                f"bundles are computed for m from {MODULI[0]:g} to {MODULI[1]:g}, but here m lies "
                f"between {figure(lower)} and {figure(upper)}. Add single fibres, or give a prior"
            )
