"""All that the statistical benchmarks take from the package beyond its public names."""

from dataclasses import replace

from bayesfrac.errors import FitError
from bayesfrac.io.study import read_study
from bayesfrac.prediction.predictions import admissible_bound
from bayesfrac.prediction.risk import Risk
from bayesfrac.prediction.unseen import UnseenFlaws
from bayesfrac.verdict.forms import code_of, under_form
from bayesfrac.verdict.reviewing import fit_chosen, judged, predicted_under, review_study
from bayesfrac.verdict.rivals import Rivals, with_rivals


def review_without_refits(study):
    """Review a study without the fits that change no verdict, which cost most of a review."""
    return review_study(read_study(study, {}), is_thorough=False)


def unseen_bound(fit, least_modulus):
    """Return the bound for unseen flaws alone. `predict` gives the lower of it and the law's."""
    setting = fit.study
    unseen = UnseenFlaws.of(fit, setting.part, setting.service, least_modulus)
    return admissible_bound(unseen).value


def repeat_checks(review, source):
    """Do again all that the topics, their table and the break-even modulus add to a review."""
    afresh = {law: replace(fit, rivals=None) for law, fit in review.fits.items()}  # with no memory
    review = replace(review, study=read_study(source, {}), fits=afresh, findings=None)
    review = judged(review, Rivals(review, {}, is_thorough=True))
    return review.coverage, review.break_even_modulus


def review_at_margin(source, margin):
    """Review a study under its first law, at the stress that leaves this margin to its bound."""
    study = read_study(source, {})
    try:
        fit = fit_chosen(study, None)
    except FitError:
        return review_study(study, is_thorough=False)  # which records the failure
    bound = admissible_bound(Risk.of(fit, study.part, study.service)).value
    study = replace(study, service=replace(study.service, stress=bound / (1 + margin)))
    review = predicted_under(fit, study)
    rivals = Rivals(review, {}, is_thorough=False)
    review = judged(review, rivals)
    return replace(review, fits=with_rivals(review, rivals.known))


def bound_under_form(review, form):
    """Return the bound under another form, rejected or not. It is None if the fit fails."""
    fit = review.fits[review.governing_law]
    try:
        rival = fit.rivals.get((code_of(form), fit.law)) or under_form(form, fit, [fit])
    except FitError:
        return None
    return rival.fit and admissible_bound(Risk.of(rival.fit, review.part, review.requirement)).value


def bound_at(fit, kelvin):
    """Return the law's own bound at a temperature, without the other fits that a verdict needs."""
    service = replace(fit.study.service, temperature=kelvin)
    return admissible_bound(Risk.of(fit, fit.study.part, service)).value
