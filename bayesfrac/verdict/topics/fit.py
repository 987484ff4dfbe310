"""Did every law fit, and do the fits describe their specimens?"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from bayesfrac.checks.comparison import loo_cautions
from bayesfrac.checks.scatter import check_scatter, scatter_cautions
from bayesfrac.checks.sensitivity import sensitivity_cautions
from bayesfrac.checks.tail import check_tail, tail_cautions
from bayesfrac.core.batches import MODULUS_SPREAD
from bayesfrac.core.fit import Fit
from bayesfrac.errors import Caution, counted, listed
from bayesfrac.laws.titles import law_in_words
from bayesfrac.prediction.predictions import deciding_bound
from bayesfrac.prediction.risk import Risk
from bayesfrac.units import figure, safe_figure
from bayesfrac.verdict.finding import Finding, Scenario, alternative, assumption, objection, warning
from bayesfrac.verdict.inquiry import Inquiry, Predicted
from bayesfrac.verdict.law_fits import MOST_MC_ERROR
from bayesfrac.verdict.review import Review
from bayesfrac.verdict.rivals import OTHER_LAW, REJECTED_LAW
from bayesfrac.verdict.topics.topic import NO_TESTS, Topic

_FEW_DRAWS = 25.0


def ask(inquiry: Inquiry) -> Iterator[Finding | Caution]:
    review = inquiry.review
    yield from review.notes
    if inquiry.governing and not len(review.study.observations):
        yield assumption("No specimens check the law or its parameters.")
    yield from _failed_laws(inquiry)
    yield from _tails(inquiry)
    kept = [fit.law for fit in inquiry.rivals.seen]
    yield from scatter_cautions({law: review.scatters[law] for law in kept})
    for fit, base in inquiry.bases:
        yield from _widest_scatter(fit, base, inquiry)
    for fit in review.fits.values():
        yield from fit.cautions
    for law in kept:
        yield from sensitivity_cautions(law, review.sensitivities[law])
    for predicted in inquiry.predicted:
        yield from _sampling_noise(predicted, is_kept=predicted.fit.law in kept)
    if len(review.scores) > 1:
        yield from loo_cautions(review.scores)


def _failed_laws(inquiry: Inquiry) -> Iterator[Finding]:
    of_rivals = {
        law: rival.failure
        for (code, law), rival in inquiry.rival_laws.items()
        if code == OTHER_LAW and rival and rival.failure
    }
    for law, reason in (inquiry.review.failed_laws | of_rivals).items():
        words = f"{law_in_words(law)} has no result: {reason}. It might have governed."
        yield objection("law-failed", words)


def _tails(inquiry: Inquiry) -> Iterator[Finding | Caution]:
    """Object if no law fits the weakest specimens, or if the strictest understates them."""
    of_review = list(tail_cautions(inquiry.review.tails))
    yield from of_review
    fits = [law.fit for law in inquiry.laws if law.fit and law.code != REJECTED_LAW]
    if not fits or any(caution.code == "no-law-fits" for caution in of_review):
        return
    tails = {fit.law: check_tail(fit) for fit in fits}
    if of_all := [caution for caution in tail_cautions(tails) if caution.code == "no-law-fits"]:
        yield from of_all
    elif (tail := tails[fits[0].law]) and tail.is_too_weak:
        yield objection(
            "no-law-fits",
            f"The weakest specimens are weaker than the strictest law, {law_in_words(fits[0].law)}"
            f", predicts (p = {figure(tail.p_value, 1)}).",
            "Look at those fractures, and give the specimens their origin or their batch. Without "
            'fractography, review them with the law "two-weibull".',
        )


def _widest_scatter(fit: Fit, base: Scenario, inquiry: Inquiry) -> Iterator[Finding]:
    check = check_scatter(fit)
    if not (check and check.is_uneven and fit.material.law.scatter):
        return
    group, bound = check.widest, np.nan
    if not fit.observations.has_bundles:
        risk, effect = Risk.of(fit, inquiry.part, inquiry.service), np.log(group.own / group.by_law)
        effects = {own.prefix + MODULUS_SPREAD.name: effect for own in fit.material.populations}
        draws, typical = (
            values and values | fit.material.of_batches(values, effects)
            for values in (risk.draws, risk.typical)
        )
        bound = deciding_bound(
            replace(risk, draws=draws or {}, typical=typical), None, inquiry.shared
        )
    words = f"If all the material scattered as widely as the {group.tests}"
    yield alternative(
        Scenario("uneven-scatter", words, bound, base=base),
        "Find why the groups differ, and keep those that are like the part.",
    )


def _sampling_noise(predicted: Predicted, *, is_kept: bool) -> Iterator[Finding]:
    fit, risk, predictions = predicted
    noisy = [
        name.replace("_", " ")
        for name, prediction in predictions.items()
        if len(risk) > 1 and prediction.predictive_draws < _FEW_DRAWS and not name.endswith("_load")
    ]
    if noisy:
        yield warning(
            "noisy-predictive",
            f"a handful of draws carry the predictive {listed(noisy)}, which may be too "
            "favourable by more than its Monte Carlo error. The median and bound are not affected.",
            law=fit.law,
        )
    if is_kept and "admissible_stress" in predictions:
        value, error = predictions["admissible_stress"].bound
        if error > MOST_MC_ERROR * value:
            yield warning(
                "monte-carlo-error",
                "the Monte Carlo error of the design value is "
                f"{safe_figure(100 * error / value, 2, upwards=True)} %, above the aim of 1 %.",
                "More draws in the study would lower it.",
                law=fit.law,
            )


def reach(review: Review) -> tuple[str, str]:
    tests = review.study.observations
    tested = counted(int(tests.count[tests.broke].sum()), "failure") if len(tests) else NO_TESTS
    return (
        tested,
        f"{law_in_words(review.governing_law)} to hold" if review.governing_law else "a law",
    )


_OBJECTIONS = ("law-failed", "no-law-fits", "uneven-scatter", "doubtful-draws")
_REMARKS: tuple[str, ...] = (
    "noisy-predictive",
    "no-maximum-likelihood",
    "high-pareto-k",
    "monte-carlo-error",
)
_REMARKS += ("product-only", "summary-only", "law-left-out", "ordinary-route", "earlier-fits")
TOPIC = Topic("fit", ask, _OBJECTIONS, reach, _REMARKS)
