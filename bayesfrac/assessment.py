"""Fitting the laws, comparing them and predicting under each, to make a review."""

from collections.abc import Callable, Iterable, Sequence

from bayesfrac.bodies.body import Part
from bayesfrac.design import cautions as checks
from bayesfrac.design import time_cautions
from bayesfrac.design.predictions import check_answerable, predict_all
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
from bayesfrac.study import Study


def fit_one(study: Study, law: str) -> Fit:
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
    return fit_law(formulation)


def review_study(study: Study, progress: Callable[[str], object] = lambda law: None) -> Review:
    """Fit every law. One that fails is reported; if the input suits none, it is refused."""
    fits, failed, refusals, cautions = [], {}, [], list(study.left_out)
    for law in study.setting.laws:
        progress(law)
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
        found = predictions[fit.law] = predict_all(risk)
        of_laws += fit._cautions
        if found:
            bars = list(time_cautions.bars_to_a_verdict(fit, risk, found))
            of_laws += [*bars, *checks.law_cautions(fit, risk, found)]
            of_laws += time_cautions.ageing_cautions(fit, risk, found)
            is_complete &= not bars

    rejected = {law for law, score in scores.items() if score.rejected}
    candidates = {law: found for law, found in predictions.items() if law not in rejected}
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
    )


def distinct(cautions: Iterable[Caution]) -> tuple[Caution, ...]:
    return tuple({caution.args: caution for caution in cautions}.values())
