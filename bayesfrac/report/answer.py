"""The question and its answer, as the lines that the terminal and the page both show."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from bayesfrac.errors import listed
from bayesfrac.laws.titles import form_in_words, law_in_words
from bayesfrac.prediction.estimates import LEAST_PROBABILITY
from bayesfrac.prediction.predictions import SAFE_IF_HIGH
from bayesfrac.report import next_steps
from bayesfrac.report.content import estimate_in_words, label_of
from bayesfrac.units import celsius, safe_figure
from bayesfrac.verdict.finding import Status
from bayesfrac.verdict.forms import standing_reviews
from bayesfrac.verdict.review import Review
from bayesfrac.verdict.risk_sources import risk_of_one_part

OTHERS_AS_THEY_ARE = "with the other loads as they are"
_CRITERIA = {
    "pia": "each principal stress acts on them alone (PIA)",
    "normal-stress": "they feel the normal stress on their plane",
    "batdorf": "they feel normal and shear stress, after Batdorf",
}
_PLACES = {"volume": "in the volume", "surface": "at the surface", "length": "along the fibres"}


class Line(NamedTuple):
    """A `label` and a `value` for the reader, and a `key` by which a page picks its lines."""

    key: str
    label: str
    value: str


def answer(review: Review) -> list[Line]:
    if not review.requirement.asks_something:
        words = "none asked for; state a failure probability or a stress"
        return [Line("design_value", "Design value", words)]
    return [*_verdict(review), *_figures(review), *_question(review), *_coverage(review)]


def _question(review: Review) -> Iterator[Line]:
    yield Line("part", "Part", review.part.words)
    yield Line("flaws", "Flaws", _flaws_in_words(review))
    yield Line("requirement", "Requirement", str(review.requirement))
    if len(review.study.observations.batches) > 1 and review.requirement.batch is None:
        yield Line("batch", "Batch", "a new one, like those tested")
    if holds := review.crack_growth_holds:
        temperature = celsius(holds[0]) if holds[0] else "a temperature that is not stated"
        form = str(next(iter(review.fits.values())).growth)
        subject = f"{form_in_words(form)} holds" if review.study.growth else "n and B hold"
        words = f"{subject} at {temperature}, in {holds[1] or 'a medium that is not stated'}"
        yield Line("crack_growth", "Crack growth", words)


def _figures(review: Review) -> Iterator[Line]:
    if (law := review.governing_law) is None:
        yield Line(
            "design_value", "Design value", "none, because no law has a trustworthy posterior"
        )
        return
    if any(caution.code == "single-law" for caution in review.notes):
        yield Line("law", "Law", law_in_words(law))
    else:
        limit = ", of those that fitted" if review.failed_laws else ""
        yield Line("governing_law", "Governing law", law_in_words(law) + limit)
    if origin := review.governing_origin:
        tests = review.study.observations
        count = int((tests.failed & (tests.origin == origin)).sum())
        words = f"{origin}, which broke {count} of the {len(tests)} specimens"
        yield Line("governing_origin", "Governing origin", words)
    for name in review.estimates[law]:
        if not (review.requirement.varied and name in ("admissible_load", "least_load")):
            yield Line(name, label_of(name, review), _worst_bound(name, law, review))
        if name == "failure_probability" and (risk := risk_of_one_part(review)) is not None:
            words = safe_figure(max(risk, LEAST_PROBABILITY), 2, upwards=True)
            yield Line("of_one_part", "Failure probability of one part", f"at most {words}")
    yield from (Line(*line) for line in next_steps.of_sources(review))
    if words := range_in_words(review):
        words += "" if review.admissible_range else f", {OTHERS_AS_THEY_ARE}"
        label = label_of("admissible_load", review)
        is_capped = review.estimates[law]["admissible_load"].uncapped is not None
        source = ", set by compression" if is_capped else ""
        yield Line("admissible_range", label, f"{words} (safe-side bound{source})")
    if review.margin is not None:
        yield Line("margin", "Margin", f"{margin_in_figures(review)} ({margin_in_words(review)})")
    if longest := review.longest_unloading:
        words = f"may take up to {safe_figure(3600 * longest, 2)} s"
        yield Line("longest_unloading", "Unloading of the proof", words)
    if words := break_even_in_words(review):
        yield Line("break_even_modulus", "Unseen flaws", words)


def _worst_bound(name: str, law: str, review: Review) -> str:
    """Curves can cross, so another law or form than the governing may be the worst in service."""
    found = {"": review.estimates[law][name]}
    for form, own in {"": review, **standing_reviews(review)}.items():
        for other in (other for other in own.fits if not own.is_rejected(other)):
            words = [law_in_words(other)] if other != law else []
            words += [form_in_words(form)] if form else []
            found[listed(words) if words else ""] = own.estimates[other][name]
    worst = (max if name in SAFE_IF_HIGH else min)(found, key=lambda k: abs(found[k].bound.value))
    source = worst and f", under {worst}"
    if found[worst].displaced is not None:
        source = ", for unseen flaws"
    if found[worst].uncapped is not None:
        source = ", set by compression"
    return f"{estimate_in_words(name, found[worst])} (safe-side bound{source})"


def _coverage(review: Review) -> Iterator[Line]:
    """The topics by their status. Those that object have their own lines."""
    topics: dict[str, list[str]] = {status: [] for status in Status}
    for row in review.coverage if review.governing_law else ():
        lowers = row.bound is not None and review.target and row.bound < (review.design_value or 0)
        bound = f" ({review.stress_in_figures(row.bound or 0)} MPa)" if lowers else ""
        topics[row.status].append(row.topic + bound)
    covered, bounded, assumed = (
        ", ".join(topics[status]) for status in (Status.COVERED, Status.BOUNDED, Status.ASSUMED)
    )
    if covered or bounded:
        words = covered or "none"
        yield Line("covered", "Covered", f"{words}; bounded: {bounded}" if bounded else words)
    if assumed:
        yield Line("assumed", "Assumed", assumed)


def _verdict(review: Review) -> Iterator[Line]:
    if review.is_undecided:
        yield Line("verdict", "Verdict", f"not met. {review.headline}")
    elif review.verdict is not None:
        yield Line("verdict", "Verdict", review.verdict + review.verdict_holds)
    yield from (Line("objection", "Objection", str(objection)) for objection in review.objections)
    for code, message, reason in review.accepted:
        yield Line("accepted", "Accepted", f"[{code}] {message} Reason: {reason}")
    yield from (Line(*line) for line in next_steps.of_advice(review))


def _flaws_in_words(review: Review) -> str:
    """Where they lie, and how a multiaxial stress acts on them."""
    study, part = review.study, review.part
    places = [f"{origin} {_PLACES[flaws]}" for origin, flaws in study.origins.items()]
    words = listed(places) if places else _PLACES[study.flaws].capitalize()
    if study.open_flaws and part.others:
        words += " (assumed; the verdict also allows for surface flaws)"
    return words + (f"; {_CRITERIA[part.body.criterion]}" if part.body.criterion else "")


def range_in_words(review: Review) -> str:
    """Word the admissible loads on the varied field. It is empty where none is asked for."""
    varied = review.requirement.varied
    if varied is None or "least_load" not in review.estimates.get(review.governing_law or "", {}):
        return ""
    if (ends := review.admissible_range) is None:
        return "none"
    found = review.estimates[str(review.governing_law)]
    least = safe_figure(ends[0], found["least_load"].bound.digits, upwards=varied.sign > 0)
    if math.isinf(ends[1]):
        return f"any from {least} {varied.unit}".strip() if ends[0] else "any"
    most = safe_figure(ends[1], found["admissible_load"].bound.digits, upwards=varied.sign < 0)
    most += f" {varied.unit or 'times as solved'}"
    return f"from {least} to {most}" if ends[0] else f"up to {most}"


def margin_in_figures(review: Review) -> str:
    """To a tenth of a per cent only where the Monte Carlo error is below one."""
    margin, found = review.margin or 0.0, review.estimates[str(review.governing_law)]
    value, error = found[
        "admissible_load" if review.requirement.varied else "admissible_stress"
    ].bound
    is_rough = (1 + margin) * error > 0.01 * abs(value)
    return f"{math.floor(100 * margin):+d} %" if is_rough else f"{100 * margin:+.1f} %"


def margin_in_words(review: Review) -> str:
    if vary := review.requirement.vary:
        return f"in the load of {vary}, with the others held"
    return (
        "in all loads together" if review.requirement.loads else "design value over service stress"
    )


def break_even_in_words(review: Review) -> str:
    """Empty where the study has no specimens or no target."""
    tests, modulus = review.study.observations, review.break_even_modulus
    if not (len(tests) and review.design_value):
        return ""
    if modulus is None:
        return f"Rare flaws of a lower modulus are not bounded, since {review.why_no_break_even}."
    subject = "The requirement" if review.requirement.stress else "The design value"
    if math.isinf(modulus):
        return f"{subject} cannot be shown to hold for flaws that no specimen showed."
    kind = " or ".join(review.study.seen_flaws).replace("length", "fibre")
    least = safe_figure(modulus, 2 if modulus < 10 else 3, upwards=True)
    limit = f"with a modulus of at least {least}" if modulus else "whatever its modulus"
    if review.verdict is not None and not review.is_within_bound:
        if modulus:
            return (
                f"{subject} would hold if no {kind} flaw, seen or not, had a modulus below {least}."
            )
        subject = f"The law aside, {subject.lower()}"
    elif review.objections:
        subject = f"Objections aside, {subject.lower()}"
    sentence = f"{subject} holds for any {kind} flaw, seen or not, {limit}."
    if len(tests.batches) > 1 and review.requirement.batch is None:
        sentence += " That takes the part to be like the tested batches together."
    return sentence
