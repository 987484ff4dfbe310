"""The first screen of the report: the answer in plain words, and the warnings that bear on it."""

import math
from typing import NamedTuple

from bayesfrac.design.review import Assessment
from bayesfrac.errors import Caution, listed
from bayesfrac.report.appendix import taken_as_exact
from bayesfrac.report.content import answer
from bayesfrac.units import duration, figure, safe_figure, tidy

# These come first: each is a doubt about this study, to settle before signing.
_GRAVE = (
    "law-failed",
    "no-law-fits",
    "unsafe-solution",
    "outside-validity",
    "concentrated-risk",
    "element-stresses",
    "high-compression",
    "ends-left-out",
    "fast-fracture-only",
    "no-size-scaling",
    "nominal-size",
    "mixed-criteria",
    "short-life",
    "inert-strength-assumed",
    "proof-loss",
    "stray-value",
    "possible-statistic",
    "possible-runouts",
    "repeated-specimens",
    "poor-extrapolation",
    "sizes-disagree",
    "marginal-verdict",
    "prior-sensitive",
    "cyclic-loading",
    "few-failures",
)
# These concern the method more than the part, and stand with the diagnostics.
_TECHNICAL = (
    "noisy-predictive",
    "no-maximum-likelihood",
    "high-pareto-k",
    "monte-carlo-error",
    "product-only",
    "summary-only",
)


class Front(NamedTuple):
    """`figures` are labels with a value and a note. `warnings` say whether they are grave."""

    headline: str
    explanation: str
    figures: list[tuple[str, str, str]]
    details: list[tuple[str, str]]
    warnings: list[tuple[Caution, bool]]
    technical: list[Caution]


def front(review: Assessment) -> Front:
    others = [law for law in review.fits if review.governing_law not in (law, None)]

    def is_technical(caution: Caution) -> bool:
        law = caution.message.partition(":")[0]
        # A law that does not govern matters only where its own value might be too high.
        is_aside = law in others and (review.is_rejected(law) or not _may_flatter(review, caution))
        return caution.code in _TECHNICAL or is_aside

    def is_grave(caution: Caution) -> bool:
        return caution.code in _GRAVE or (
            caution.code == "poor-tail-fit" and _may_flatter(review, caution)
        )

    warnings = [
        (caution, is_grave(caution)) for caution in review.warnings if not is_technical(caution)
    ]
    warnings.sort(key=lambda pair: not pair[1])
    shown = {"Governing law", "Admissible stress", "Margin", "Verdict", "Design value"}
    return Front(
        _headline(review, has_doubts=any(grave for _, grave in warnings)),
        _explanation(review),
        _figures(review),
        [line for line in answer(review) if line[0] not in shown],
        warnings,
        list(filter(is_technical, review.warnings)),
    )


def _may_flatter(review: Assessment, caution: Caution) -> bool:
    if caution.code == "poor-tail-fit":
        tail = review.tails[caution.message.partition(":")[0]]
        return tail is not None and tail.weakest_are == "weaker"
    return caution.code not in ("non-additive-hazard", "hazard-ceiling", "assumed-parameter")


def _headline(review: Assessment, *, has_doubts: bool) -> str:
    if review.verdict == "met":
        return "Requirement met" + (", but read the warnings before signing" if has_doubts else "")
    if review.verdict is not None:
        return "Requirement not met"
    if not review.fits:
        return "No result"
    return "No verdict asked for"


def _explanation(review: Assessment) -> str:
    requirement, design_value = review.requirement, review.design_value
    if not review.fits:
        return "No law could be fitted in a way that can be trusted, so there is no design value."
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
    terms += ["after the proof test"] if requirement.proof_stress else []
    factor = ", times the history's factor" if requirement.history else ""
    percent, fixed = figure(100 * requirement.credibility), taken_as_exact(review)
    exact = f", taking {listed(fixed)} as exact" if fixed else ""
    sentences = [
        f"At a peak stress of up to {safe_figure(design_value)} MPa{factor}, the chance of "
        f"{' '.join(['failure', *terms])} is at most {odds}.",
        f"That is {percent} % sure, if the governing law holds{exact}."
        if review.fits[str(review.governing_law)].posterior.sizes["draw"] > 1
        else "Every parameter is taken as exact, so this carries no allowance for doubt.",
    ]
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
            f"The service stress of {figure(stress)} MPa is below that, but the first warnings "
            "say why this does not show that the part is safe."
        )
    return " ".join(sentences)


def _figures(review: Assessment) -> list[tuple[str, str, str]]:
    figures, stress = [], review.requirement.stress
    peak = "peak stress at a load factor of 1" if review.requirement.history else "peak stress"
    if review.design_value is not None:
        figures.append(
            ("Design value", f"{safe_figure(review.design_value)} MPa", f"admissible {peak}")
        )
    if stress is not None:
        figures.append(("In service", f"{figure(stress)} MPa", peak))
    if review.margin is not None:
        figures.append(
            ("Margin", f"{100 * review.margin:+.1f} %", "design value over service stress")
        )
    if (law := review.governing_law) is not None:
        kept = [other for other in review.fits if other != law and not review.is_rejected(other)]
        note = "the only law fitted"
        if kept:
            tested = "the tests also allow" if review.scores else "nothing rules out"
            note = f"stricter than {listed(kept)}, which {tested}"
        elif rejected := [other for other in review.fits if other != law]:
            note = f"the tests reject {listed(rejected)}"
        figures.append(("Governing law", law, note))
    return figures
