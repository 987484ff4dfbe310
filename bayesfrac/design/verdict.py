"""Which law governs, and whether the requirement is met."""

import math
from collections.abc import Mapping

from bayesfrac.core.requirement import Requirement
from bayesfrac.design.estimates import Prediction
from bayesfrac.errors import Caution

Predictions = Mapping[str, Mapping[str, Prediction]]


def governing_law(candidates: Predictions) -> str | None:
    """The most conservative of the laws that LOO does not reject."""

    def leniency(law: str) -> float:
        predictions = candidates[law]
        if "admissible_stress" in predictions:
            return predictions["admissible_stress"].bound.value
        return -predictions["failure_probability"].bound.value

    return min((law for law in candidates if candidates[law]), key=leniency, default=None)


def judge(
    candidates: Predictions, requirement: Requirement, *, is_complete: bool
) -> tuple[str | None, list[Caution]]:
    """The verdict. It is never "met" while a law is missing, since that law might govern."""
    if requirement.failure_probability is None or requirement.stress is None:
        return None, []
    law = governing_law(candidates)
    if law is None or not is_complete:
        return "not met", []
    admissible, error = candidates[law]["admissible_stress"].bound
    if not math.isfinite(admissible):
        return "not met", []
    cautions = []
    if abs(admissible - requirement.stress) < 2 * error:
        message = (
            "The service stress lies within two Monte Carlo errors of the design value, so another "
            "seed may reverse the verdict. Raise draws."
        )
        cautions.append(Caution("marginal-verdict", message))
    return "met" if requirement.stress <= admissible else "not met", cautions
