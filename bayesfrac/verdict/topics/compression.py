"""Does the part bear more compression than its material is known to?"""

from collections.abc import Iterator

from bayesfrac.errors import Caution
from bayesfrac.prediction import crushing
from bayesfrac.units import figure
from bayesfrac.verdict.finding import Finding, assumption, objection, warning
from bayesfrac.verdict.inquiry import Inquiry
from bayesfrac.verdict.review import Review
from bayesfrac.verdict.topics.topic import Topic


def ask(inquiry: Inquiry) -> Iterator[Finding | Caution]:
    review, study, service = inquiry.review, inquiry.study, inquiry.service
    if review.governing_law is None:
        return
    objections = list(_beyond_limit(review))
    yield from objections or (c for c in study.part.body.cautions if c.code == crushing.CODE)
    if study.part.body.compression is None and not service.loads:
        yield assumption(
            "The fit was saved without the part's compression, which is taken to be low."
        )


def _beyond_limit(review: Review) -> Iterator[Finding]:
    study, service, law = review.study, review.requirement, str(review.governing_law)
    if not crushing.may_crush(study):
        return
    limit = crushing.compression_limit(review.fits[law], study)
    stages = {
        "In service": crushing.in_service(service),
        "In the proof": crushing.in_proof(service),
    }
    for stage, compression in stages.items():
        if compression and compression > limit:
            remedy = "State compressive_strength under [parameters]."
            yield objection(
                crushing.CODE,
                f"{stage} the compression reaches {figure(compression, 3)} MPa, which is above "
                f"{_limit_in_words(review)}.",
                "Lower the load." if study.compressive_strength else remedy,
            )
    if (compression := crushing.in_required_proof(service, review.estimates[law])) > limit:
        yield warning(
            "proof-compression",
            f"In the required proof the compression would reach {figure(compression, 3)} MPa, "
            f"which is above {_limit_in_words(review)}.",
        )


def _limit_in_words(review: Review) -> str:
    limit = crushing.compression_limit(review.fits[str(review.governing_law)], review.study)
    if review.study.compressive_strength:
        return f"{figure(limit, 3)} MPa, the stated compressive strength"
    return f"{figure(limit, 3)} MPa, {crushing.TIMES_THE_STRENGTH:g} times the strength in tension"


def reach(review: Review) -> tuple[str, str]:
    compression = crushing.in_service(review.requirement)
    if compression is not None:
        compression = max(compression, crushing.in_proof(review.requirement))
        needed = f"up to {figure(compression, 3)} MPa" if compression else "none"
    else:
        ratio = review.part.body.compression
        needed = "not known" if ratio is None else f"{figure(ratio, 2)} times the peak tension"
    can_tell = review.governing_law and not review.holds_at_one_stress
    return (
        f"no test; taken as safe up to {_limit_in_words(review)}" if can_tell else "not known",
        needed,
    )


TOPIC = Topic("compression", ask, (crushing.CODE,), reach, remarks=(crushing.CODE,))
