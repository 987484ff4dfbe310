"""From the predictions, the objections and the open choices to the verdict."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from bayesfrac.design.choices import open_choices
from bayesfrac.design.contenders import Rivals, contenders
from bayesfrac.design.objections import outright_objections
from bayesfrac.design.review import Assessment
from bayesfrac.design.verdict import CHOICES, Acceptance, Choice, lowest_together
from bayesfrac.errors import Caution, Objection, distinct, listed
from bayesfrac.units import figure, safe_figure

# Less than this is not worth a warning: in the admissible stress, and in the failure probability.
_LOWER_STRESS, _HIGHER_RISK = 0.98, 1.2


def judge(review: Assessment, rivals: Rivals) -> Assessment:
    """The only place where a verdict is given."""
    requirement, reasons = review.requirement, review.setting.accepted
    if not requirement.asks_something:  # so there is nothing to object to
        return replace(
            review, warnings=tuple(Caution(*found.args, law=found.law) for found in review.warnings)
        )
    if review.holds_at_one_stress:
        is_asked = requirement.failure_probability and requirement.life
        return replace(review, verdict="not met" if is_asked else None)
    laws = contenders(review, rivals)
    choices = tuple(open_choices(review, rivals, laws))
    outright = distinct([*outright_objections(review, rivals, laws), *review.warnings])
    found = [_with_effect(caution, review) for caution in outright]
    if review.governing_law is not None:
        weigh = _by_risk if requirement.failure_probability is None else _by_design_value
        found += weigh(choices, review)

    raised = [caution for caution in found if isinstance(caution, Objection)]
    standing = tuple(objection for objection in raised if objection.code not in reasons)
    verdict = "met" if review.is_within_bound and not standing else "not met"
    return replace(
        review,
        verdict=verdict if requirement.failure_probability and requirement.stress else None,
        choices=choices,
        objections=standing,
        accepted=tuple(
            Acceptance(objection.code, objection.message, reasons[objection.code])
            for objection in raised
            if objection.code in reasons
        ),
        warnings=(
            *standing,
            *(Caution(*other.args, law=other.law) for other in found if other not in standing),
        ),
    )


def _with_effect(caution: Caution, review: Assessment) -> Caution:
    """An outright objection says what it puts in doubt. A mere warning is left as it is."""
    if not isinstance(caution, Objection):
        return caution
    value = review.design_value
    result = f"design value of {review.stress_in_figures(value)} MPa" if value else "result"
    effect = f"Until that is settled, the {result} may be unsafe by any amount."
    return Objection(caution.code, f"{caution.message} {effect}")


def _by_risk(choices: Sequence[Choice], review: Assessment) -> Iterator[Caution]:
    present = review.estimates[str(review.governing_law)]["failure_probability"].bound.value
    for choice in choices:
        if not choice.bound < _HIGHER_RISK * present:
            other, own = (safe_figure(risk, 2, upwards=True) for risk in (choice.bound, present))
            yield Caution(choice.code, _message(choice, f"risk would be {other}, not {own}"))


def _by_design_value(choices: Sequence[Choice], review: Assessment) -> Iterator[Caution]:
    """An objection for each choice that turns the verdict, or else a warning where it matters."""
    design_value, error = review.estimates[str(review.governing_law)]["admissible_stress"].bound
    stress = review.requirement.stress or math.nan
    for choice in choices:
        other, own = map(review.stress_in_figures, (choice.bound, design_value))
        outcome = f"design value would be {other} MPa, not {own}"
        if review.is_within_bound and not choice.bound >= stress:
            outcome += f", and so below the service stress of {figure(stress)} MPa"
            yield Objection(choice.code, _message(choice, outcome))
        elif not choice.bound >= _LOWER_STRESS * design_value:
            outcome += ", which would still do for this service" * bool(review.is_within_bound)
            yield Caution(choice.code, _message(choice, outcome))
    if review.is_within_bound:
        borne = [c for c in choices if c.bound >= stress and c.code not in review.setting.accepted]
        yield from _together(borne, review, design_value, stress)
    if abs(design_value - stress) < 2 * error:
        yield Caution(
            "marginal-verdict",
            "The service stress lies within two Monte Carlo errors of the design value, so another "
            "seed may reverse the verdict. Raise draws.",
        )


def _message(choice: Choice, outcome: str) -> str:
    outcome = "result may be worse" if math.isnan(choice.bound) else outcome
    return " ".join(
        filter(None, [f"{choice.words}, the {outcome}.", choice.note, CHOICES[choice.code]])
    )


def _together(
    choices: Sequence[Choice], review: Assessment, design_value: float, stress: float
) -> Iterator[Objection]:
    """Choices of which none turns the verdict alone."""
    joint, lowering = lowest_together(choices, design_value)
    if joint < stress:
        now, then = map(review.stress_in_figures, (design_value, joint))
        yield Objection(
            "open-choices",
            f"Taken one by one, {listed(choice.code for choice in lowering)} leave the verdict. "
            f"Together they would bring the design value from {now} to about {then} MPa, below "
            f"the service stress of {figure(stress)} MPa. "
            + " ".join(CHOICES[choice.code] for choice in lowering),
        )
