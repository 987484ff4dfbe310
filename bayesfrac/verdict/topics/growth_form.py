"""For the topic `duration`: would the verdict hold under another form of crack growth?"""

from collections.abc import Iterator
from functools import partial

from bayesfrac.ageing.exponential import Exponential
from bayesfrac.ageing.fatigue_limit import LIMIT, ONSET
from bayesfrac.ageing.growth_law import GrowthLaw
from bayesfrac.checks.comparison import elpd_of
from bayesfrac.checks.telling_tests import telling_tests
from bayesfrac.core.conditions import DURING_TEST, TEMPERATURE
from bayesfrac.core.fit import Fit, Rival
from bayesfrac.laws.titles import form_in_words
from bayesfrac.units import figure
from bayesfrac.verdict.finding import Finding, Scenario, alternative, assumption, warning
from bayesfrac.verdict.forms import OTHER_FORM, code_of, under_form
from bayesfrac.verdict.inquiry import Inquiry, unknown
from bayesfrac.verdict.rivals import REJECTED_LAW

_LONGER_TESTS = "Longer static tests at a lower stress would tell the forms apart."


def other_forms(inquiry: Inquiry, *, needs_slower_cracks: bool) -> Iterator[Finding]:
    """Weigh each other form that the study names, and the exponential beyond the tested speeds."""
    if not (inquiry.laws and (own := inquiry.rivals.seen[0]).growth):
        return
    forms = [form for form in inquiry.study.growth if form != own.growth]
    if inquiry.service.life and Exponential.name not in (own.growth, *forms):
        if _is_stated(own):
            yield assumption(
                f"The form of crack growth is assumed: {form_in_words(own.growth)} is stated, so "
                "there is nothing to fit another to. Where cracks are slow, the exponential form "
                "would admit less."
            )
        elif needs_slower_cracks:
            forms.append(Exponential.name)
    for form in forms:
        yield from _under(form, inquiry)
    if inquiry.service.life or inquiry.service.stress:
        yield from _credited_limit(inquiry.review.fits[str(inquiry.review.governing_law)])


def _is_stated(fit: Fit) -> bool:
    """Whether its form's shape and speed are all given, or no test in time bears on them."""
    forms = [(own, own.ageing) for own in fit.material.populations]
    return not fit.observations.timed.any() or all(
        form.b_is_stated and not any(population.priors[own.name].vague for own in form.shape)
        for population, form in forms
        if isinstance(form, GrowthLaw)
    )


def _under(form: str, inquiry: Inquiry) -> Iterator[Finding]:
    rivals, code, name = inquiry.rivals, code_of(form), form_in_words(form)
    bases = {fit.law: base for fit, base in inquiry.bases if base.code != REJECTED_LAW}
    found: dict[str, Rival | None] = {
        law: rival
        for (own, law), rival in rivals.known.items()
        if own == code and form in inquiry.study.growth
    }
    for fit in rivals.standing:
        make = partial(under_form, form, fit, rivals.seen) if rivals.may_govern(fit) else None
        found[fit.law] = rivals.get(code, fit.law, make)
    words = f"Under {name} of crack growth" if form == Exponential.name else f"Under {name}"
    for law, rival in found.items() if bases else ():
        base = bases.get(law, next(iter(bases.values())))
        scenario = partial(Scenario, OTHER_FORM, base=base, doubt=OTHER_FORM, form=form)
        if rival is None or rival.failure:
            yield unknown(scenario(words), rival, "")
        elif rival.fit and not rival.is_rejected and inquiry.can_answer(rival.fit):
            own = scenario(f"{words}, which the tests do not rule out", inquiry.bound(rival.fit))
            yield _with_remedy(own, rival, inquiry)
    fitted = [rival for rival in found.values() if rival and rival.fit]
    if fitted and all(rival.is_rejected for rival in fitted):
        yield assumption(f"The tests reject {name}. The fitted one is taken to hold beyond them.")
    elif not fitted and (rivals.is_thorough or inquiry.review.is_within_bound):
        yield assumption(
            f"The form of crack growth is assumed, since {name} has no fit to these tests."
        )


def _with_remedy(scenario: Scenario, rival: Rival, inquiry: Inquiry) -> Finding:
    """Name the tests that would settle it, where it turns the verdict of a review."""
    review, fit = inquiry.review, scenario.base and scenario.base.fit
    turns = review.is_within_bound and not inquiry.keeps_verdict(scenario)
    has_failures = (review.study.observations.timed & review.study.observations.failed).any()
    if not (turns and has_failures and inquiry.rivals.is_thorough and fit and rival.fit):
        return alternative(scenario, _LONGER_TESTS if has_failures and turns else "")
    lag = (elpd_of(fit) or 0.0) - (rival.elpd or 0.0)
    leader, follower = (fit, rival.fit) if lag >= 0 else (rival.fit, fit)
    preface = "" if fit.observations.held.any() else "Stress rates alone cannot tell them apart. "
    if (tests := telling_tests(leader, follower)) is None:
        remedy = "No lifetime tests of up to three years are likely to settle it. Lower the stress."
        return alternative(scenario, preface + remedy)
    low, high = (f"{figure(stress)} MPa" for stress in (tests.stress, tests.high_stress))
    time = f"{tests.duration:g} h"
    options = f'--specimens {tests.specimens} --stress "{low}" --stress "{high}"'
    options += f' --duration "{time}"'
    is_thermal = any(ageing.follows_temperature for ageing in fit.material.ageings)
    for own in DURING_TEST:
        if (value := tests.test.under(own)) and (is_thermal or own is not TEMPERATURE):
            entry = f"{own.shown(value):.6g} {own.shown_unit}".strip()
            options += f' -k "{own.key}={entry}"'
    remedy = (
        f"{preface}About {tests.specimens} lifetime tests should settle it: half at {low} for up "
        f"to {time}, and half at {high}. For their chance, run: bayesfrac plan STUDY {options}"
    )
    figures = {name: own for name, own in tests._asdict().items() if name != "test"}
    return alternative(scenario, remedy, **figures)


def _credited_limit(fit: Fit) -> Iterator[Finding]:
    for own in fit.one_by_one:
        limit = getattr(own.material.populations[0].ageing, "limit", "")
        if limit == LIMIT.name and own.posterior[limit].any():
            yield warning(
                "stated-limit",
                "The fatigue limit is stated, and not fitted. No crack is taken to grow below it, "
                "however long the life.",
                "Leave it out to credit only what run-outs support.",
            )
        elif limit == ONSET.name:
            yield assumption("A fatigue limit counts only as far as the run-outs support it.")
