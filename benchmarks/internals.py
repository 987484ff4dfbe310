"""All that the statistical benchmarks take from the package beyond its public names."""

from dataclasses import replace

from bayesfrac.io.study import read_study
from bayesfrac.prediction.predictions import admissible_bound
from bayesfrac.prediction.unseen import UnseenFlaws
from bayesfrac.verdict.reviewing import judged, review_study
from bayesfrac.verdict.rivals import Rivals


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
    afresh = {law: replace(fit) for law, fit in review.fits.items()}  # they remember their checks
    review = replace(review, study=read_study(source, {}), fits=afresh, findings=None)
    review = judged(review, Rivals(review, {}, is_thorough=True))
    return review.coverage, review.break_even_modulus
