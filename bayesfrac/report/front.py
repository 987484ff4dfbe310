"""The first screen of the report: the answer in plain words, and the warnings that bear on it."""

import math
from typing import NamedTuple

from bayesfrac.errors import Caution, listed
from bayesfrac.laws.titles import law_in_words, parameter_in_words
from bayesfrac.report.answer import (
    OTHERS_AS_THEY_ARE,
    answer,
    margin_in_figures,
    margin_in_words,
    range_in_words,
)
from bayesfrac.report.appendix import taken_as_exact
from bayesfrac.report.content import estimate_in_words, label_of
from bayesfrac.units import duration, figure, tidy
from bayesfrac.verdict.finding import Finding
from bayesfrac.verdict.review import Review

# The lines of the answer that the explanation, the figures or the objections replace.
_SHOWN_ABOVE = {"design_value", "governing_law", "admissible_stress", "admissible_range", "margin"}
_SHOWN_ABOVE |= {"proof_loss", "objection", "accepted", "verdict"}
_QUESTION = {"part", "flaws", "requirement", "batch", "crack_growth"}


class Front(NamedTuple):
    """`figures` are labels with a value and a note, and `details` are labels with a value."""

    explanation: str
    figures: list[tuple[str, str, str]]
    details: list[tuple[str, str]]
    objections: list[Caution]
    warnings: list[Caution]
    technical: list[Caution]


def front(review: Review) -> Front:
    others = [law for law in review.fits if review.governing_law not in (law, None)]

    def is_technical(finding: Finding) -> bool:
        law = finding.law
        # A law that does not govern matters only where its own value might be too high.
        is_aside = law in others and (review.is_rejected(law) or not _may_flatter(review, finding))
        return review.is_a_remark(finding) or is_aside

    warnings = [f for f in review.findings or () if f.is_notable and not f.objects]
    shown = _SHOWN_ABOVE - ({"admissible_stress"} if review.requirement.varied else set())
    return Front(
        _explanation(review),
        _figures(review),
        [
            (line.label, line.value)
            for line in sorted(answer(review), key=lambda line: line.key not in _QUESTION)
            if line.key not in shown
        ],
        list(review.objections),
        [finding.as_caution() for finding in warnings if not is_technical(finding)],
        [finding.as_caution() for finding in warnings if is_technical(finding)],
    )


def _may_flatter(review: Review, finding: Finding) -> bool:
    if finding.code == "poor-tail-fit":
        tail = review.tails[finding.law]
        return tail is not None and tail.weakest_are == "weaker"
    return finding.code not in ("non-additive-hazard", "hazard-ceiling", "assumed-parameter")


def _explanation(review: Review) -> str:
    requirement, design_value = review.requirement, review.design_value
    if not review.fits:
        return "No law could be fitted in a way that can be trusted, so there is no design value."
    if review.holds_at_one_stress:
        return "All lifetimes are at one stress. They give the life there, but no design value."
    if (target := requirement.failure_probability) is None:
        return "For a design value and a verdict, state a failure probability and a service stress."
    if design_value is None:
        return "Under the governing law, no finite stress gives this failure probability."
    odds = f"1 in {math.floor(tidy(1 / target)):,}" if 1e-12 < target < 0.1 else figure(target)
    terms = (
        [f"within {duration(requirement.life)}"]
        if requirement.life
        else ["at the moment of loading"]
    )
    if requirement.life and requirement.frequency:
        terms = [f"within {figure(requirement.life * requirement.frequency)} cycles"]
    terms += ["after the proof test"] if requirement.proof_stress else []
    factor = ", times the history's factor" if requirement.history else ""
    if requirement.loads:
        factor = " from all the loads in their stated proportions"
    elif requirement.residual_stress:
        factor += " on top of the residual stress"
    lead = "Objections aside, at" if review.objections else "At"
    percent, fixed = figure(100 * requirement.credibility), taken_as_exact(review)
    exact = f", taking {listed(map(parameter_in_words, fixed))} as exact" if fixed else ""
    most = review.stress_in_figures(design_value)
    failure = (
        "failure" if review.part.count == 1 else f"any failure among the {review.part.count} parts"
    )
    sentences = [
        f"{lead} a peak stress of up to {most} MPa{factor}, the chance of "
        f"{' '.join([failure, *terms])} is at most {odds}.",
        f"That is {percent} % sure, if the governing law holds{exact}."
        if review.fits[str(review.governing_law)].posterior.sizes["draw"] > 1
        else "Every parameter is taken as exact, so this carries no allowance for doubt.",
    ]
    if review.estimates[str(review.governing_law)]["admissible_stress"].displaced is not None:
        least = figure(requirement.least_modulus or 0)
        sentences[1] = f"That is {percent} % sure, if no flaws have a modulus below {least}{exact}."
    if review.estimates[str(review.governing_law)]["admissible_stress"].uncapped is not None:
        sentences.append("Compression sets that stress; fracture from tension would allow more.")
    if any(caution.code == "far-extrapolation" for caution in review.warnings):
        sentences.append(
            "The tests lie far from these conditions, and cannot show that the law holds there."
        )
    if (stress := requirement.stress) is None:
        sentences.append("For a verdict, state the service stress or load.")
    elif stress > design_value:
        sentences.append(f"The service stress of {figure(stress)} MPa is above that.")
    elif review.verdict != "met":
        sentences.append(
            f"The service stress of {figure(stress)} MPa is below that, but the objections "
            "say why this does not show that the part is safe."
        )
    return " ".join(sentences)


def _figures(review: Review) -> list[tuple[str, str, str]]:
    figures, stress = [], review.requirement.stress
    peak, varied = review.requirement.stress_in_words, review.requirement.varied
    if varied and (words := range_in_words(review)):
        note = "with the others held" if review.admissible_range else OTHERS_AS_THEY_ARE
        figures.append((label_of("admissible_load", review), words, note))
        figures.append(("In service", varied.size_in_words, varied.name))
    else:
        if (value := review.design_value) is not None:
            figures.append(
                ("Design value", f"{review.stress_in_figures(value)} MPa", f"admissible {peak}")
            )
        if stress is not None:
            figures.append(("In service", f"{figure(stress)} MPa", peak))
    if review.margin is not None:
        figures.append(("Margin", margin_in_figures(review), margin_in_words(review)))
    standing = (own for law, own in review.estimates.items() if not review.is_rejected(law))
    if losses := [own["proof_loss"] for own in standing if "proof_loss" in own]:
        loss = estimate_in_words("proof_loss", max(losses, key=lambda own: own.bound.value))
        where = ", at the required proof" if review.requirement.find_proof else ""
        figures.append((label_of("proof_loss", review), loss, f"safe-side bound{where}"))
    if (law := review.governing_law) is not None:
        kept = [other for other in review.fits if other != law and not review.is_rejected(other)]
        note = "the only law fitted"
        if kept:
            tested = "the tests also allow" if review.scores else "nothing rules out"
            note = f"stricter than {listed(map(law_in_words, kept))}, which {tested}"
        elif rejected := [other for other in review.fits if other != law]:
            note = f"the tests reject {listed(map(law_in_words, rejected))}"
        if getattr(review.estimates[law].get("admissible_stress"), "displaced", None):
            note = "but unseen flaws set the design value"
        if getattr(review.estimates[law].get("admissible_stress"), "uncapped", None):
            note = "but compression sets the design value"
        figures.append(("Governing law", law_in_words(law), note))
    return figures
