"""Where the risk comes from and what would meet the requirement: in words, and as plain data."""

from collections.abc import Iterator
from typing import Any

from bayesfrac.errors import listed
from bayesfrac.prediction.estimates import LEAST_PROBABILITY
from bayesfrac.units import figure, safe_figure, time_scale
from bayesfrac.verdict.advice import Advice, advice_for
from bayesfrac.verdict.review import Review
from bayesfrac.verdict.risk_sources import SHARE_OF_SPAN, risk_of_one_part, risk_sources


def as_record(review: Review) -> dict[str, Any]:
    sources, advice = risk_sources(review), advice_for(review)
    found: dict[str, Any] = {"risk_by_field": sources.fields, "risk_span": list(sources.span or ())}
    found["failure_probability_of_one"] = risk_of_one_part(review)
    if advice:
        loads = {
            name: stress / load.stress
            for name, stress in (("load", advice.stress), ("proof_load", advice.proof_stress))
            if stress and not review.requirement.loads and (load := review.part.body.load)
        }
        stated = {key: value for key, value in advice._asdict().items() if value is not None}
        found["to_meet"] = stated | loads | {"despite": list(advice.despite)}
    return {key: value for key, value in found.items() if value}


def of_sources(review: Review) -> Iterator[tuple[str, str, str]]:
    """Yield each line's key, label and words."""
    fields, span = risk_sources(review)
    if fields:
        names = sorted(fields, key=lambda name: -fields[name])
        words = "; ".join(f"{name}: {_risk(fields[name])}" for name in names)
        if too_high := [name for name in names if fields[name] > (review.target or 1)]:
            words += f". So {listed(too_high)} alone would miss the target"
            words += ", and the part relies on relief from the others" * review.is_within_bound
        yield "risk_by_field", "Failure probability under each field alone", words
    if span:
        start, end = (f"{figure(t / time_scale(t)[1], 3)} {time_scale(t)[0]}" for t in span)
        when = f"between {start} and {end}" if span[0] else f"in the first {end}"
        yield "risk_span", "When", f"{figure(100 * SHARE_OF_SPAN)} % of the risk arises {when}"


def _risk(probability: float) -> str:
    if probability < 1.001 * LEAST_PROBABILITY:
        return "no risk"
    return "near certain" if probability > 0.99 else safe_figure(probability, 2, upwards=True)


def of_advice(review: Review) -> Iterator[tuple[str, str, str]]:
    if advice := advice_for(review):
        words = "; or ".join(_ways(advice, review))
        if advice.despite:
            words += f". That would not settle {listed(advice.despite)}"
        yield "to_meet", "It would be met with", words


def _ways(advice: Advice, review: Review) -> Iterator[str]:
    service, load = review.requirement, review.part.body.load

    def level(stress: float, *, upwards: bool) -> str:
        peak = f"peak stress of {safe_figure(stress, 3, upwards=upwards)} MPa"
        if not (load and load.unit and service.load):
            return peak
        size = safe_figure(stress / load.stress, 3, upwards=upwards)
        return f"{load.kind} of {size} {load.unit} ({peak})"

    if service.loads:
        which = "all loads, with those of the proof," if service.proof_loads else "all loads"
        yield f"{which} at {safe_figure(100 * advice.share_of_load, 2)} % of their size"
    else:
        yield f"a {level(advice.stress, upwards=False)}"
    if advice.proof_stress:
        loss = safe_figure(100 * (advice.proof_loss or 0), 2, upwards=True)
        proof = level(advice.proof_stress, upwards=True)
        is_timed = service.proof_time or service.proof_unloading
        times = "with its stated times" if is_timed else "unloaded at once"
        yield (
            f"a proof test at a {proof}, {times}, which breaks up to {loss} % of the parts (review "
            "it, since a proof raises questions of its own)"
        )
    if advice.specimens:
        count = safe_figure(advice.specimens, 2, upwards=True)
        yield f"about {count} specimens in all, if they come out like these (see plan)"
    elif advice.tests_may_do:
        yield "perhaps more tests, since the median meets it (see plan)"
