"""The fit of one law, with as many draws as its design value needs."""

import numpy as np

from bayesfrac.bodies.body import Part
from bayesfrac.checks.tail import check_tail, tail_cautions
from bayesfrac.core.combinations import check_service
from bayesfrac.core.fit import Fit
from bayesfrac.core.formulation import formulate
from bayesfrac.core.study import Study
from bayesfrac.errors import (
    FitError,
    InputError,
)
from bayesfrac.inference.fitting import fit_material
from bayesfrac.laws.bundle import MODULI
from bayesfrac.laws.law import Law
from bayesfrac.laws.titles import under_law
from bayesfrac.prediction.predictions import admissible_bound
from bayesfrac.prediction.risk import Risk
from bayesfrac.progress import step
from bayesfrac.units import figure
from bayesfrac.verdict.earlier import EarlierFits

MOST_MC_ERROR = 0.01  # of the design value
_MOST_DRAWS = 16_000  # in each chain
_MOST_VALUES = 25_000_000  # of the log-likelihood, which is saved with the fit


def fit_law(study: Study, law: Law, earlier: EarlierFits | None = None) -> Fit:
    """Fit one law, once it is clear that the fit can answer for the study's service."""
    material = formulate(law, study)
    check_service(material, study.observations, study.part.body, study.service)
    if earlier and (fit := earlier.fit_of(material, study)):
        return fit
    with step(f"Fitting {law.name}"):
        fit = fit_material(material, study, study.draws)
        has_design_value = study.service.failure_probability and material.reach.other_stresses
        if has_design_value and not study.draws_are_named:
            fit = _with_enough_draws(fit)
    fit = fit.annotated(cautions=(*fit.cautions, *tail_cautions({fit.law: check_tail(fit)})))
    return earlier.keep(fit) if earlier else fit


def _with_enough_draws(fit: Fit) -> Fit:
    """Sample for longer until the design value is steady. The review tells of a shortfall."""
    study, (chains, count) = fit.study, fit.posterior.sizes.values()
    check_bundle_moduli(fit, study.part)
    most = min(_MOST_DRAWS, _MOST_VALUES // (chains * max(1, len(study.observations))))
    while 1 < count < most:
        value, error = admissible_bound(Risk.of(fit, study.part, study.service))
        if not error > MOST_MC_ERROR * value:
            break
        # With a margin, since the error is itself an estimate.
        count = int(min(most, 1.5 * count * (error / value / MOST_MC_ERROR) ** 2))
        try:
            with step(f"{chains * count} draws"):
                fit = fit_material(fit.material, study, count)
        except FitError as failure:
            message = f"a longer run failed, so the shorter one stands: {failure}."
            caution = under_law(fit.law, "longer-run-failed", message)
            return fit.annotated(cautions=(*fit.cautions, caution))
    return fit


def check_bundle_moduli(fit: Fit, part: Part) -> None:
    """Refuse a modulus beyond the tables from which a bundle's strength is computed."""
    if fit.observations.has_bundles or part.body.spectrum.fibres:
        lower, upper = np.quantile(fit.draws()["m"], [0.01, 0.99])
        if lower < MODULI[0] or upper > MODULI[1]:
            raise InputError(
                f"bundles are computed for m from {MODULI[0]:g} to {MODULI[1]:g}, but here m lies "
                f"between {figure(lower)} and {figure(upper)}. Add single fibres, or give a prior"
            )
