"""Fitting the laws, comparing them and predicting under each, to make a review."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from bayesfrac import progress
from bayesfrac.bodies.body import Part
from bayesfrac.checks.held_out import held_out_cautions, hold_out
from bayesfrac.checks.sensitivity import prior_sensitivity, sensitivity_cautions
from bayesfrac.checks.tail import check_tail, tail_cautions
from bayesfrac.design import cautions as checks
from bayesfrac.design import time_cautions
from bayesfrac.design.predictions import admissible_bound, check_answerable, predict_all
from bayesfrac.design.risk import Risk
from bayesfrac.design.verdict import governing_law, judge
from bayesfrac.errors import Caution, FitError, UnidentifiedError, listed, located
from bayesfrac.inference.comparison import NO_SCORES, Score, loo_cautions, score_laws
from bayesfrac.inference.fit import Fit
from bayesfrac.inference.fitting import check_bundle_moduli, fit_law
from bayesfrac.inference.formulation import check_bodies_suit, competing, formulate
from bayesfrac.inference.setting import Setting
from bayesfrac.laws import law_named
from bayesfrac.outcome import Review
from bayesfrac.requirement import Requirement

if TYPE_CHECKING:  # a saved fit predicts without the readers of studies
    from bayesfrac.study import Study


_MOST_DRAWS = 16_000  # in each chain
_MOST_VALUES = 25_000_000  # of the log-likelihood, which is saved with the fit


def fit_one(study: "Study", law: str) -> Fit:
    setting, populations = study.setting, {}
    for label, priors in study.origin_priors.items():
        with located(f"origin {label}"):
            populations[label] = formulate(law_named(law), setting.of_origin(label), priors)
    if populations:
        formulation = competing(law_named(law), setting, populations)
    else:
        formulation = formulate(law_named(law), setting, study.priors)
    for member in formulation.members.values():
        check_answerable(member, setting.requirement)
    with progress.step(f"Fitting {law}"):
        fit = fit_law(formulation, setting.draws)
        if not study.draws_are_named and setting.requirement.failure_probability is not None:
            fit = _with_enough_draws(fit)
    return replace(fit, _cautions=(*fit._cautions, *tail_cautions({law: check_tail(fit)})))


def _with_enough_draws(fit: Fit) -> Fit:
    """Sample for longer until the design value is steady. The review tells of a shortfall."""
    setting, (chains, count) = fit._formulation.setting, fit.posterior.sizes.values()
    check_bundle_moduli(fit, setting.part)
    most = min(_MOST_DRAWS, _MOST_VALUES // (chains * max(1, len(setting.evidence))))
    while 1 < count < most:
        value, error = admissible_bound(Risk.of(fit, setting.part, setting.requirement))
        if not error > checks.MOST_MC_ERROR * value:
            break
        # With a margin, since the error is itself an estimate.
        count = int(min(most, 1.5 * count * (error / value / checks.MOST_MC_ERROR) ** 2))
        try:
            with progress.step(f"{chains * count} draws"):
                fit = fit_law(fit._formulation, count)
        except FitError as failure:
            message = f"{fit.law}: a longer run failed, so the shorter one stands: {failure}."
            return replace(fit, _cautions=(*fit._cautions, Caution("longer-run-failed", message)))
    return fit


def _fit_laws(study: "Study") -> tuple[list[Fit], dict[str, str], list[Caution]]:
    """The fits, the laws that failed, and those left out. Input that suits none is refused."""
    fits, failed, refusals, cautions = [], {}, [], list(study.left_out)
    for law in study.setting.laws:
        try:
            fits.append(fit_one(study, law))
        except FitError as error:
            failed[law] = str(error)
        except UnidentifiedError as error:
            refusals.append(error)
            if study.laws_are_named:
                failed[law] = str(error)
            else:
                cautions.append(Caution("law-left-out", f"{law} is left out: {error}."))
    if len(refusals) == len(study.setting.laws):
        with located(study.source):
            raise refusals[0]
    return fits, failed, cautions


def assess_study(study: "Study") -> Review:
    """All that the design value and the verdict depend on."""
    fits, failed, cautions = _fit_laws(study)
    evidence = study.setting.evidence
    can_score = len(evidence) and not evidence.summarised.any()
    scores = score_laws(fits) if fits and can_score else {}
    if evidence.summarised.any():
        cautions.append(
            Caution("summary-only", f"{NO_SCORES.capitalize()}. So no law is rejected.")
        )
    cautions += [
        Caution("law-failed", f"{law} has no result: {reason}. It might have governed.")
        for law, reason in failed.items()
    ]
    setting = study.setting
    return _assess(setting, fits, setting.part, setting.requirement, scores, failed, cautions)


def review_study(study: "Study") -> Review:
    provenance = study.inputs.provenance()  # now, in case a file changes during the fits
    review = assess_study(study)
    held_out = hold_out(list(review.fits.values())) if review._scores else {}
    warnings = (*held_out_cautions(held_out, review._scores), *review.warnings)
    return replace(review, warnings=warnings, _held_out=held_out, _provenance=provenance)


def review_fit(fit: Fit, part: Part, requirement: Requirement) -> Review:
    """The predictions of one law on its own."""
    setting, cautions = fit._formulation.setting, []
    check_bodies_suit(fit._formulation.law, [part.body])
    if part.body.spectrum.fibres and ("n" in fit.posterior or setting.origins):
        raise UnidentifiedError("bundles do not combine with crack growth or origins")
    for member in fit._formulation.members.values():
        check_answerable(member, requirement)
    if requirement.asks_something and (others := [law for law in setting.laws if law != fit.law]):
        message = (
            f"This result is for {fit.law} alone. {listed(others)} may give a lower design value; "
            "review finds the governing law."
        )
        cautions.append(Caution("single-law", message))
    return _assess(setting, [fit], part, requirement, {}, {}, cautions)


def _assess(
    setting: Setting,
    fits: Sequence[Fit],
    part: Part,
    requirement: Requirement,
    scores: dict[str, Score],
    failed: dict[str, str],
    cautions: list[Caution],
) -> Review:
    predictions, is_complete = {}, not failed
    of_laws: list[Caution] = []
    for fit in fits:
        check_bundle_moduli(fit, part)
        risk = Risk.of(fit, part, requirement)
        with progress.step(f"Predicting under {fit.law}"):
            found = predictions[fit.law] = predict_all(risk)
        of_laws += [*fit._cautions, *checks.size_cautions(fit)]
        if found:
            bars = list(time_cautions.bars_to_a_verdict(fit, risk, found))
            of_laws += [*bars, *checks.law_cautions(fit, risk, found)]
            of_laws += time_cautions.ageing_cautions(fit, risk, found)
            is_complete &= not bars

    rejected = {law for law, score in scores.items() if score.rejected}
    candidates = {law: found for law, found in predictions.items() if law not in rejected}
    tails = {fit.law: check_tail(fit) for fit in fits}
    sensitivities = {
        fit.law: prior_sensitivity(fit, predictions[fit.law], requirement.credibility)
        for fit in fits
    }
    for law, found in candidates.items():
        of_laws += [
            *sensitivity_cautions(law, sensitivities[law]),
            *checks.sampling_noise(law, found),
        ]
    cautions = [*cautions, *tail_cautions(tails)]
    governing = governing_law(candidates)
    verdict, of_verdict = judge(candidates, requirement, is_complete=is_complete)
    of_part: list[Caution] = []
    if governing is not None:
        admissible = predictions[governing].get("admissible_stress")
        design_stress = None if admissible is None else admissible.bound.value
        of_part += checks.part_cautions(setting.evidence, part)
        of_part += checks.extrapolation(setting.evidence, part, requirement, design_stress)
        fit = next(each for each in fits if each.law == governing)
        for each in fit._populations.values() or [fit]:
            of_part += checks.mesh_cautions(
                each, part.holding(each._flaws), requirement, design_stress
            )
        of_part += time_cautions.service_cautions(requirement)
        stress = checks.typical_stress(requirement, design_stress)
        of_part += time_cautions.governing_cautions(fit, Risk.of(fit, part, requirement), stress)

    of_loo = loo_cautions(scores) if len(scores) > 1 else []
    warnings = distinct([*cautions, *of_verdict, *of_part, *of_laws, *of_loo, *setting.cautions])
    return Review(
        {fit.law: fit for fit in fits},
        failed,
        governing,
        verdict,
        warnings,
        setting,
        part,
        requirement,
        scores,
        predictions,
        tails,
        sensitivities,
    )


def distinct(cautions: Iterable[Caution]) -> tuple[Caution, ...]:
    return tuple({caution.args: caution for caution in cautions}.values())
