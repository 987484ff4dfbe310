"""Do the tests in time tell of a load that lasts as long, or as briefly, as service?"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import cast

import numpy as np

from bayesfrac.ageing.crack_growth import CrackGrowth
from bayesfrac.ageing.growth_law import GrowthLaw
from bayesfrac.bodies.body import Part
from bayesfrac.checks import crack_velocity
from bayesfrac.core.conditions import RATE
from bayesfrac.core.fit import Fit, Rival, once_per_fit
from bayesfrac.core.observations import Observations
from bayesfrac.core.pointwise import log_intensities
from bayesfrac.core.ranks import SAME_RATE, SAME_STRESS, alike
from bayesfrac.laws.titles import form_in_words
from bayesfrac.prediction.risk import Risk
from bayesfrac.service.requirement import Requirement
from bayesfrac.units import duration, figure
from bayesfrac.verdict.finding import Finding, assumption, objection, warning
from bayesfrac.verdict.forms import OTHER_FORM
from bayesfrac.verdict.inquiry import Inquiry, Predicted
from bayesfrac.verdict.review import Review
from bayesfrac.verdict.rivals import refitted
from bayesfrac.verdict.topics.growth_form import other_forms
from bayesfrac.verdict.topics.topic import Topic

_MAY_WEAKEN = "Most brittle materials weaken under a lasting load"
_TOO_SHORT = (
    "is shorter, for its conditions, than any tested. Breaks on loading may matter there, and "
    "lifetimes alone cannot count them, so the prediction may be unsafe."
)
_ADD_STRENGTHS = "Add inert strength tests."


def ask(inquiry: Inquiry) -> Iterator[Finding]:
    for predicted in inquiry.standing:
        yield from _unknown_inert_strength(predicted, inquiry)
    for origin, fit in inquiry.governing.items():
        if crack_velocity.grows_cracks(risk := inquiry.risk_of_population(fit)):
            stress = inquiry.review.typical_stress(fit.law)
            yield from (
                found.about(origin) for found in _velocities(fit.observations, risk, stress)
            )
    if inquiry.governing:
        slowness = _slowness(inquiry.review)
        yield from _assumptions(inquiry.review, slowness)
        yield from other_forms(inquiry, needs_slower_cracks=slowness is None or slowness > 1)
    for predicted in inquiry.predicted:
        yield from _at_loading(predicted, inquiry)
    yield from inquiry.refits(
        "high-intensity",
        f"Without the lifetimes that started above K/K_Ic = {crack_velocity.POWER_LAW_LIMIT}, "
        "where the power law may not hold",
        "Add lifetimes at lower stresses.",
        lambda fit: _without_high_intensities(fit) if inquiry.service.life else None,
        doubt=OTHER_FORM,
    )


def _assumptions(review: Review, slowness: float | None) -> Iterator[Finding]:
    tests, life = review.study.observations, review.requirement.life
    if rates := tests.logged_range(RATE.name):
        yield warning(
            "one-stress-rate",
            f"The strengths were measured at {_rate_in_words(rates[1])}, at which cracks may have "
            "grown. So they hold only for a part that is loaded at least as fast.",
        )
    if life and not tests.timed.any():
        yield assumption("No test in time checks the stated ageing, or its form.")
    elif life and life > tests.duration.max() and slowness is None:
        yield assumption("The ageing is taken to keep its form beyond the longest test.")


def _rate_in_words(rate: float) -> str:
    return f"{figure(rate / RATE.shown_size, 3)} {RATE.shown_unit}"


def _slowness(review: Review) -> float | None:
    """How many times more slowly than in any test the decisive crack starts to grow in service."""
    if (law := review.governing_law) is None:
        return None
    risks = (
        (fit, Risk.of(fit, review.part.holding(fit.study.flaws), review.requirement))
        for fit in review.fits[law].one_by_one
    )
    stress = review.typical_stress(law)
    ratios = (crack_velocity.velocity_ratio(risk, fit.observations, stress) for fit, risk in risks)
    return max(filter(None, ratios), default=None)


def _unknown_inert_strength(predicted: Predicted, inquiry: Inquiry) -> Iterator[Finding]:
    """Object where the answer hangs on an inert strength that the tests do not tell."""
    fit, service = predicted.fit, inquiry.service
    admissible = predicted.predictions.get("admissible_stress")
    stress = service.stress if admissible is None else admissible.bound.value
    if _is_too_short(predicted, inquiry, stress, service.life):
        yield objection(
            "short-life", f"the required life {_TOO_SHORT}", _ADD_STRENGTHS, law=fit.law
        )
    if any(_needs_assumed_strength(own, inquiry, stress) for own in fit.one_by_one):
        yield objection(
            "inert-strength-assumed",
            "short lives and proof tests hang on the inert strength, which these stress rates do "
            "not reach.",
            _ADD_STRENGTHS,
            law=fit.law,
        )


def _needs_assumed_strength(fit: Fit, inquiry: Inquiry, stress: float | None) -> bool:
    """Whether service needs the inert strength of one population, which only stress rates tell."""
    risk, service = inquiry.risk_of_population(fit), inquiry.service
    if not fit.material.populations[0].evidence.rates_alone:
        return False
    if (
        fit.posterior[cast(GrowthLaw, risk.ageing).speed_parameter.name].attrs["status"]
        != "assumed"
    ):
        return False
    if service.life is None or service.proof_stress or service.find_proof:
        return True
    fastest = crack_velocity.tested_log_intensity(risk, fit.observations).max()
    return bool(stress and crack_velocity.service_log_intensity(risk, stress) > fastest)


def _is_too_short(
    predicted: Predicted, inquiry: Inquiry, stress: float | None, life: float | None
) -> bool:
    """Whether breaks on loading may matter. Lifetimes alone cover only the doses that they had."""
    if stress is None or life is None or predicted.fit.material.reach.fast_fracture:
        return False
    log_stress, log_life = np.log(np.clip([stress, life], 1e-300, 1e300))
    service = predicted.risk.stage(np.array([log_stress]), log_life)
    for fit in (fit for fit in predicted.fit.one_by_one if not fit.material.reach.fast_fracture):
        (population,), medians = fit.material.populations, inquiry.risk_of_population(fit).medians
        tested = -log_intensities(population, fit.observations, medians)
        if population.ageing.log_dose(medians, service) < tested.min(initial=np.inf):
            return True
    return False


def _velocities(tests: Observations, risk: Risk, stress: float | None) -> Iterator[Finding]:
    """Hold the tests' crack velocities against service, and against the power law's range."""
    form = form_in_words(cast(GrowthLaw, risk.ageing).form())
    if (ratio := crack_velocity.velocity_ratio(risk, tests, stress)) and ratio > 1:
        yield warning(
            "slow-cracks",
            f"In service, the flaw that just lasts the life starts to grow {figure(ratio, 2)} "
            f"times more slowly than any in the tests. {form.capitalize()} is assumed down to "
            "there.",
        )
    failures = tests.only(tests.timed & tests.failed)
    levels = len(list(alike(failures.last_stress, failures.held, SAME_STRESS)))
    levels += len(list(alike(failures.rate, failures.ramped, SAME_RATE)))
    if 0 < levels < 3:
        one, two = (
            ("stress rate", "stress rates") if failures.ramped.all() else ("stress", "stresses")
        )
        yield warning(
            "power-law-untested",
            f"Specimens failed in time at only {f'one {one}' if levels == 1 else f'two {two}'}, "
            f"which cannot show whether life bends away from a straight line. So {form} "
            "itself went untested.",
            "Test at three.",
        )
    if risk.material.reach.fast_fracture and isinstance(risk.ageing, CrackGrowth):
        intensity = np.exp(crack_velocity.tested_log_intensity(risk, tests))
        if count := int((intensity > crack_velocity.POWER_LAW_LIMIT).sum()):
            yield warning(
                "high-intensity",
                f"{count} of the {len(intensity)} specimens that failed by crack growth started "
                f"above K/K_Ic = {crack_velocity.POWER_LAW_LIMIT}, up to {intensity.max():.2f}. "
                "In alumina the power law held only below that, and a bend above it distorts n.",
            )


def _at_loading(predicted: Predicted, inquiry: Inquiry) -> Iterator[Finding]:
    """Warn where the figures hold only at the moment of loading, or the part may fail then."""
    (fit, _, predictions), service = predicted, inquiry.service
    is_at_once = service.life is None and fit.material.reach.other_stresses
    if is_at_once and (fit.material.ageings or (service.failure_probability and service.stress)):
        weakens = "This material weakens in time" if fit.material.ageings else _MAY_WEAKEN
        yield warning(
            "fast-fracture-only",
            f"{weakens}, but the requirement names no life. The admissible stress, failure "
            "probability and verdict hold at the moment of loading only.",
        )
    strength = predictions.get("bundle_strength")
    if strength and service.stress and service.stress > strength.median.value:
        yield warning(
            "above-bundle-strength",
            f"The stress is above the strength of a large bundle, {figure(strength.median.value)} "
            "MPa. Such a bundle collapses on loading.",
        )
    if (lifetime := predictions.get("lifetime")) is None:
        return
    if lifetime.bound.value == 0:
        yield warning(
            "fails-on-loading",
            "at this stress the risk of breaking on loading may already exceed the target, so the "
            "design lifetime is zero.",
            law=fit.law,
        )
    if _is_too_short(predicted, inquiry, service.stress, lifetime.bound.value):
        yield warning(
            "short-life", f"the design lifetime {_TOO_SHORT}", _ADD_STRENGTHS, law=fit.law
        )


@once_per_fit
def _without_high_intensities(fit: Fit) -> Callable[[], Rival] | None:
    """Return what refits, or None where no lifetime that bears on n or B started too high."""
    tests = fit.observations
    for own in fit.one_by_one:
        risk = Risk.of(own, Part(own.study.part.body), Requirement())
        (population,) = own.material.populations
        is_fitted = any(p.name in population.free for p in population.ageing.parameters)
        if isinstance(risk.ageing, CrackGrowth) and is_fitted and own.material.reach.fast_fracture:
            tests = crack_velocity.without_high_intensities(risk, tests)
    is_changed = (tests.lower < fit.observations.lower).any()
    return partial(refitted, fit.material, fit.study, tests) if is_changed else None


def reach(review: Review) -> tuple[str, str]:
    tests, life = review.study.observations, review.requirement.life
    tested = "no test in time"
    if tests.timed.any():
        tested = f"up to {duration(tests.duration.max(), 3)}"
    elif rates := tests.logged_range(RATE.name):
        tested = f"loading at {_rate_in_words(rates[1])}"
    needed = duration(life, 3) if life else "the moment of loading"
    if (ratio := _slowness(review)) and ratio > 1:
        needed += f", with cracks {figure(ratio, 2)} times slower than the slowest tested"
    elif ratio:
        needed += ", with cracks no slower than tested"
    return tested, needed


_OBJECTIONS = ("short-life", "inert-strength-assumed", "high-intensity", OTHER_FORM)
TOPIC = Topic("duration", ask, _OBJECTIONS, reach)
