"""What a reviewer must know about a fit, whatever is then predicted from it."""

from bayesfrac.errors import Caution, listed
from bayesfrac.inference.batches import ENOUGH_BATCHES
from bayesfrac.inference.formulation import Formulation
from bayesfrac.laws import oxidation
from bayesfrac.laws.crack_growth import LIFE_CONSTANT

_FEW_FAILURES = 10


def _life_product(formulation: Formulation) -> str:
    power = "((n-2)/mu)" if "mu" in formulation.priors else "(n-2)"
    return f"B {formulation.law.stress_scale}^{power}"


def fit_cautions(
    formulation: Formulation, statuses: dict[str, str], *, has_maximum: bool
) -> list[Caution]:
    law, evidence, cautions = formulation.law, formulation.evidence, []
    if oxidation.CONSTANT.name in formulation.priors:
        factors = [name for name in formulation.unidentified if name != "sigma_0"]
        where = (
            "" if oxidation.ACTIVATION.name in formulation.priors else " at the tested temperature"
        )
        message = (
            f"The data do not identify {listed(factors)}. Only the product k Y^4/K_Ic^4{where} is, "
            f"and {oxidation.CONSTANT.name} is its logarithm. Predictions need no more."
        )
        cautions.append(Caution("product-only", message))
    if formulation.lifetimes_alone and LIFE_CONSTANT not in formulation.priors:
        message = (
            "Rupture times do not depend on sigma_0, so without strengths it is not identified. "
            "Fast fracture and the incubation time cannot be predicted."
        )
        cautions.append(Caution("lifetimes-alone", message))
    elif formulation.lifetimes_alone:
        message = (
            f"{law.name}: without inert strengths, {law.stress_scale} and B are not identified. "
            f"Only their product {_life_product(formulation)} is, and {LIFE_CONSTANT} is its "
            "logarithm. Fast fracture cannot be predicted."
        )
        cautions.append(Caution("lifetimes-alone", message))
    if assumed := [name for name, status in statuses.items() if status == "assumed"]:
        message = (
            f"{law.name}: the data add little or nothing to what was assumed of {listed(assumed)}. "
            "The values shown rest on the priors or fixed values, and so do the predictions."
        )
        cautions.append(Caution("assumed-parameter", message))
    if 0 < (count := len(evidence.batches)) < ENOUGH_BATCHES:
        message = (
            "All specimens come from one batch, so the result holds for that batch only."
            if count == 1
            else f"{count} batches are too few to learn how much batches differ. The result for a "
            f"new one rests largely on the priors of that spread; test at least {ENOUGH_BATCHES}."
        )
        cautions.append(Caution("few-batches", message))
    if formulation.in_likelihood and formulation.has_plain_likelihood and not has_maximum:
        message = f"{law.name}: the likelihood has no single maximum, so no such estimate is given."
        cautions.append(Caution("no-maximum-likelihood", message))
    broken = int(evidence.specimens[evidence.broke].sum())
    if formulation.in_likelihood and broken < _FEW_FAILURES:
        message = f"Only {broken} of the specimens broke, too few to check the form of any law."
        cautions.append(Caution("few-failures", message))
    return cautions
