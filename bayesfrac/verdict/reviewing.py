"""The steps of a review: fit the laws, score them, predict, ask each topic, and judge."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from bayesfrac.checks.comparison import NO_SCORES, Score, keeping_refits, score_laws
from bayesfrac.checks.held_out import held_out_cautions, hold_out
from bayesfrac.checks.sensitivity import prior_sensitivity
from bayesfrac.core.fit import Fit
from bayesfrac.core.study import Study
from bayesfrac.errors import (
    Caution,
    FitError,
    InputError,
    UnidentifiedError,
    listed,
    located,
    unknown,
)
from bayesfrac.laws.law import Law
from bayesfrac.laws.titles import form_in_words, law_in_words
from bayesfrac.laws.two_weibull import TwoWeibull
from bayesfrac.prediction.crushing import within_compression
from bayesfrac.prediction.estimates import Prediction
from bayesfrac.prediction.predictions import predict_all
from bayesfrac.prediction.risk import Risk
from bayesfrac.prediction.shared_work import SharedWork
from bayesfrac.prediction.unseen import stated_bound
from bayesfrac.progress import step
from bayesfrac.verdict.earlier import EarlierFits
from bayesfrac.verdict.forms import governing_review, named_rivals
from bayesfrac.verdict.inquiry import Inquiry
from bayesfrac.verdict.judging import TOGETHER, judge
from bayesfrac.verdict.law_fits import check_bundle_moduli, fit_law
from bayesfrac.verdict.review import Review
from bayesfrac.verdict.rivals import Rivals, with_rivals
from bayesfrac.verdict.topics import TOPICS


def review_study(
    study: Study, *, is_thorough: bool = True, earlier: EarlierFits | None = None
) -> Review:
    """Run all five steps, with any `earlier` fits in place of new ones.

    Unless it `is_thorough`, it leaves out the provenance and every fit that cannot change the
    verdict, as a simulation that repeats it many times must.
    """
    # First, since a file may change while the laws are fitted.
    provenance = study.provenance() if is_thorough and study.provenance else None
    study, earlier = _checked(study), earlier or EarlierFits()
    notes = tuple(earlier.notes(study))
    if earlier.given:
        study = replace(study, seed=earlier.given[0].study.seed)
    review = _predicted_under_all_forms(study, earlier)
    review = replace(review, notes=(*review.notes, *notes))
    if is_thorough and review.scores and not earlier.given:
        review = replace(review, held_out=hold_out(list(review.fits.values())))
    rivals = Rivals(review, named_rivals(review), is_thorough=is_thorough)
    review = judged(review, rivals)
    fits = with_rivals(review, rivals.known)
    # A fit keeps these, since a later use of it does not sample the held-out groups again.
    for caution in held_out_cautions(review.held_out, review.scores):
        fits[caution.law] = fits[caution.law].annotated(
            cautions=(*fits[caution.law].cautions, caution)
        )
    return replace(review, fits=fits, provenance=provenance)


def earlier_fits(source: Any, study: Study) -> EarlierFits:
    """Take those of a review, of its folder or of a list. None stands for no fits."""
    if isinstance(source, Review):
        source = [
            fit for own in (source, *source.other_forms.values()) for fit in own.fits.values()
        ]
    if source is None:
        return EarlierFits()
    from bayesfrac.io.saved_fits.folder import read_fits  # slow to load

    return EarlierFits(read_fits(source, study))


def review_fit(
    fit: Fit, study: Study, shared: SharedWork | None = None, *, is_thorough: bool = False
) -> Review:
    """Run the last three steps for one law, and for the part and the service of this `study`.

    The verdict allows for the other laws too. Many such calls may have their work `shared`.
    If it `is_thorough`, the review's fit holds all the rivals that the study calls for.
    """
    review = predicted_under(fit, _checked(study), shared)
    rivals = Rivals(review, fit.rivals or {}, is_thorough=is_thorough)
    review = judged(review, rivals, shared)
    if not is_thorough:
        return review
    return replace(review, fits={fit.law: fit.annotated(rivals=rivals.known)})


def with_all_rivals(fit: Fit) -> Fit:
    """Give a fit that comes from no review the rivals that its own study calls for."""
    if fit.rivals is not None:
        return fit
    try:
        return review_fit(fit, fit.study, is_thorough=True).fits[fit.law]
    except InputError:  # it cannot answer for its own study, but may for another
        return fit.annotated(rivals={})


def fit_chosen(study: Study, law: str | Law | None) -> Fit:
    """Fit one law: by default the study's first."""
    study = _checked(study)
    with located(study.source):
        return fit_law(study, study.law(law or study.laws[0]))


def compare_fits(fits: Sequence[Fit]) -> Review:
    """Score fits that were made earlier, and predict nothing."""
    if not all(len(fit.observations) for fit in fits):
        raise InputError("a fit without specimens cannot be compared")
    if len({fit.growth for fit in fits}) > 1:
        raise InputError(
            "these fits differ in their form of crack growth. To compare forms, name them under "
            "growth in one study"
        )
    by_law = {fit.law: fit for fit in fits}
    nothing: dict[str, dict[str, Prediction]] = {law: {} for law in by_law}
    review = Review(fits[0].study, by_law, score_laws(fits), nothing, dict.fromkeys(by_law))
    review = replace(review, held_out=hold_out(fits))
    return judged(review, Rivals(review, {}, is_thorough=False))


def comparable(study: Study) -> Study:
    """Return the study, or refuse it if LOO cannot score its laws."""
    with located(study.source):
        if not len(study.observations):
            raise InputError("the study has no [[tests]] on which to compare the laws")
        if study.observations.summarised.any():
            raise InputError(f"{NO_SCORES}. Use review")
    return study


def acceptable_codes() -> list[str]:
    """Return the codes of all objections."""
    return list(dict.fromkeys([*(code for topic in TOPICS for code in topic.objections), TOGETHER]))


def _checked(study: Study) -> Study:
    """Refuse the acceptance of an objection that no topic has. Let go of the study's input."""
    with located(study.source), located("[accepted]"):
        for code in study.accepted.keys() - {*acceptable_codes()}:
            raise unknown("objection", code, acceptable_codes())
    return replace(study, provenance=None) if study.provenance else study


# Fitting and scoring.


def _predicted_under_all_forms(study: Study, earlier: EarlierFits) -> Review:
    """Return the review of the governing form. Without tests, every form must be stated."""
    if len(study.growth) < 2:
        return _predicted_under_all_laws(study, earlier)
    reviews, refusals = {}, []
    for form in study.growth:
        own = replace(study, form=form)
        try:
            with step(f"Under {form_in_words(form)}"):
                reviews[form] = _predicted_under_all_laws(own, earlier)
        except UnidentifiedError as error:
            refusals.append(error)
            reviews[form] = Review(own, {}, {}, {}, {}, dict.fromkeys(study.laws, str(error)))
    if len(refusals) == len(reviews) or (refusals and not len(study.observations)):
        raise refusals[0]
    return governing_review(reviews)


def _predicted_under_all_laws(study: Study, earlier: EarlierFits) -> Review:
    """Fit, score and predict. Input that suits no law is refused."""
    fits, failed, refusals, notes = [], {}, [], list(study.left_out)
    for law in study.laws:
        try:
            fits.append(fit_law(study, study.law(law), earlier))
        except FitError as error:
            failed[law] = str(error)
        except UnidentifiedError as error:
            refusals.append(error)
            if study.laws_are_named:
                failed[law] = str(error)
            else:
                notes.append(_left_out(law, error))
    if len(refusals) == len(study.laws):
        with located(study.source):
            raise refusals[0]
    if study.observations.summarised.any():
        notes.append(Caution("summary-only", f"{NO_SCORES.capitalize()}. So no law is rejected."))

    review = _predicted(study, fits, _scores(fits))
    if not study.laws_are_named and _shows_second_population(review):
        try:
            fits.append(fit_law(study, TwoWeibull(), earlier))
        except (FitError, InputError) as error:  # the objection that no law fits then stands
            notes.append(_left_out(TwoWeibull.name, error))
        else:
            review = _predicted(study, fits, _scores(fits))
    if review.scores:
        review = replace(review, fits={fit.law: keeping_refits(fit) for fit in fits})
    return replace(review, failed_laws=failed, notes=tuple(notes))


def _left_out(law: str, error: Exception) -> Caution:
    return Caution("law-left-out", f"{law_in_words(law)} is left out: {error}.")


def _scores(fits: Sequence[Fit]) -> dict[str, Score]:
    can_score = fits and len(tests := fits[0].observations) and not tests.summarised.any()
    return score_laws(fits) if can_score else {}


def _shows_second_population(review: Review) -> bool:
    """Whether the weakest specimens are weaker than the governing law has them, or than any has."""
    laws = [review.governing_law] if review.governing_law else list(review.fits)
    are_poor = [tail and tail.is_poor for tail in review.tails.values()]
    are_weaker = [(tail := review.tails[law]) and tail.is_too_weak for law in laws]
    return bool(laws) and (all(are_poor) or all(are_weaker))


# Predicting and judging.


def predicted_under(fit: Fit, study: Study, shared: SharedWork | None = None) -> Review:
    """Predict under one law, with no findings and no verdict."""
    fit.check_law_unchanged()
    fit.check_can_answer(study)
    notes, others = [], [law_in_words(law) for law in study.laws if law != fit.law]
    if study.service.asks_something and others and not (fit.governed and study is fit.study):
        remedy = (
            "another law governed the review"
            if fit.governed is False
            else "review finds the governing law"
        )
        message = (
            f"These figures are for {law_in_words(fit.law)} alone. {listed(others)} may give a "
            f"lower design value; {remedy}."
        )
        notes.append(Caution("single-law", message))
    return replace(_predicted(study, [fit], {}, shared), notes=tuple(notes))


def _predicted(
    study: Study,
    fits: Sequence[Fit],
    scores: dict[str, Score],
    shared: SharedWork | None = None,
) -> Review:
    part, service, shared = study.part, study.service, shared or SharedWork()
    estimates, sensitivities = {}, {}
    for fit in fits:
        check_bundle_moduli(fit, part)
        risk, unseen = Risk.of(fit, part, service), stated_bound(fit, part, service)
        with step(f"Predicting under {fit.law}"):
            found = predict_all(risk, unseen, shared)
        estimates[fit.law] = within_compression(found, fit, study)
        of_priors = partial(prior_sensitivity, fit, found, service.credibility)
        # That of the admissible stress is the same at any service stress.
        is_shared = "admissible_stress" in found and not unseen
        sensitivities[fit.law] = (
            shared.of(risk).once("priors", of_priors) if is_shared else of_priors()
        )
    return Review(study, {fit.law: fit for fit in fits}, scores, estimates, sensitivities)


def judged(review: Review, rivals: Rivals, shared: SharedWork | None = None) -> Review:
    """Ask each topic, and weigh what they find."""
    inquiry = Inquiry(review, rivals, shared or SharedWork())
    return judge(review, [finding for topic in TOPICS for finding in topic.findings(inquiry)])
