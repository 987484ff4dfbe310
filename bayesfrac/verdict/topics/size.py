"""Does strength carry over from the specimens' size to the part's?"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from bayesfrac.bodies.spectrum import SIZE_UNITS
from bayesfrac.bodies.wording import with_unit
from bayesfrac.checks.held_out import held_out_cautions
from bayesfrac.core.fit import Fit
from bayesfrac.core.observations import nominal_size
from bayesfrac.core.ranks import SAME_SIZE
from bayesfrac.core.roots import LOG_LIMIT
from bayesfrac.errors import Caution
from bayesfrac.prediction.risk import Risk
from bayesfrac.service.requirement import Requirement
from bayesfrac.units import figure
from bayesfrac.verdict.finding import Finding, Scenario, alternative, assumption, objection, warning
from bayesfrac.verdict.inquiry import Inquiry, rival_law_in_words, unknown
from bayesfrac.verdict.review import Review
from bayesfrac.verdict.rivals import OTHER_LAW, REJECTED_LAW
from bayesfrac.verdict.topics.topic import Topic

_REMEDIES = {
    OTHER_LAW: "Design for the stricter law, or add tests that reject it.",
    REJECTED_LAW: "Only tests nearer the part's size can show which tail holds.",
}
_CRUSHED = "side-crushed-cylinder"
_BEYOND_CHANCE, _NEGLIGIBLE_GAP = 0.005, 1e-3


def ask(inquiry: Inquiry) -> Iterator[Finding | Caution]:
    review = inquiry.review
    yield from held_out_cautions(review.held_out, review.scores)
    yield from _rival_laws(inquiry)
    if inquiry.governing:
        yield from _shapes(inquiry)
        yield from _beyond_tested_sizes(review)
    for fit in review.fits.values():
        yield from _size_exponent(fit)
    for fit, risk, _ in inquiry.predicted:
        yield from _reach_of_law(fit, risk)


def _rival_laws(inquiry: Inquiry) -> Iterator[Finding]:
    yield from (alternative(law, _REMEDIES[law.code]) for law in inquiry.laws if law.code)
    for (code, law), rival in inquiry.rival_laws.items():
        # Another law that has failed is an objection of the topic "fit".
        if rival is None or (rival.failure and code == REJECTED_LAW):
            yield unknown(Scenario(code, rival_law_in_words(code, law)), rival, _REMEDIES[code])


def _beyond_tested_sizes(review: Review) -> Iterator[Finding]:
    least, greatest = _tested_sizes(review)
    size = review.part.count * nominal_size(review.part.body)
    if not least / SAME_SIZE <= size <= greatest * SAME_SIZE:
        yield assumption("Strength is taken to scale with size as the governing law has it.")


def _tested_sizes(review: Review) -> tuple[float, float]:
    tests = review.study.observations
    sizes = tests.size if len(tests) else [review.study.reference_size]
    return float(min(sizes)), float(max(sizes))


def _shapes(inquiry: Inquiry) -> Iterator[Finding]:
    body, shapes = inquiry.part.body, {body.shape for body in inquiry.study.observations.bodies}
    if body.shape is None:
        yield warning(
            "no-size-scaling",
            "No part's shape is given, so strength was not scaled to a real part. The predictions "
            f"hold for {body.words}; a larger part is weaker.",
        )
    if _CRUSHED in shapes and shapes | {body.shape} != {_CRUSHED}:
        yield objection(
            "nominal-size",
            "A side-crushed cylinder counts its whole volume as stressed, which holds only among "
            "such cylinders. Carried over to another shape, its strength comes out too high.",
            'Give it as shape = "brazilian-disc", which counts the stresses inside it, or as a '
            "mesh.",
        )


def _size_exponent(fit: Fit) -> Iterator[Finding]:
    """Warn of series that differ in more than size, which can raise the modulus and the bound."""
    for population in fit.one_by_one:
        exponent = population.posterior.get(fit.material.law.size_exponent)
        if exponent is None or exponent.attrs["status"] != "measured":
            continue
        if not _BEYOND_CHANCE < (exponent.values > 1).mean() < 1 - _BEYOND_CHANCE:
            lower, upper = (figure(end, 2) for end in np.quantile(exponent, [0.05, 0.95]))
            yield warning(
                "sizes-disagree",
                "The sizes do not differ in strength as the weakest link has it: the size exponent "
                f"is {lower} to {upper}, where 1 is expected. The series may also differ in "
                "material, finish or testing, and pooling them can then flatter the part.",
                "" if fit.batches else "If so, give each its own batch.",
            )


def _reach_of_law(fit: Fit, risk: Risk) -> Iterator[Finding]:
    """Warn where the form of a law does not suit a part of this size."""
    tests, size, law = fit.observations, nominal_size(risk.part.body), fit.material.law
    is_tested_size = len(tests) and tests.size.min() <= size <= tests.size.max()
    exponents = [own.own(risk.draws).get(law.size_exponent, 1) for own in fit.material.populations]
    if any(np.any(exponent != 1) for exponent in exponents) and not is_tested_size:
        yield warning(
            "non-additive-hazard",
            "unless the size exponent is 1, the risks of a body's pieces do not add up to that of "
            "the whole. Beyond the tested sizes this law is a curve fit.",
            law=fit.law,
        )
    if law.is_power_law:
        return
    # A law that levels off below F = 1 leaves some parts unbreakable.
    single = Risk.of(fit, replace(risk.part, count=1), Requirement(batch=risk.service.batch))
    log_ceiling = np.median(
        single.log_hazard(LOG_LIMIT, None if fit.material.reach.fast_fracture else 0.0)
    )
    if (gap := np.exp(-np.exp(min(log_ceiling, 10.0)))) > _NEGLIGIBLE_GAP:
        yield warning(
            "hazard-ceiling",
            f"under this law {figure(100 * gap, 2)} % of such parts never break at any stress, so "
            "it does not suit a part of this size. Quantiles above that do not exist.",
            law=fit.law,
        )


def reach(review: Review) -> tuple[str, str]:
    """Word the effective sizes, for a modulus of 10."""
    unit, part = SIZE_UNITS[review.study.flaws], review.part
    tested = " to ".join(dict.fromkeys(figure(size, 2) for size in _tested_sizes(review)))
    needed = figure(part.count * nominal_size(part.body), 2)
    return f"{with_unit(tested, unit)} effective", f"{with_unit(needed, unit)} effective"


TOPIC = Topic("size", ask, (*_REMEDIES, "nominal-size"), reach)
