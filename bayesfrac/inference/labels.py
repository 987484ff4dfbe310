"""What each parameter of a fit is: its unit, its meaning, and whether the data measure it."""

from typing import Any

import numpy as np

from bayesfrac.bodies.spectrum import Floats
from bayesfrac.errors import FitError
from bayesfrac.inference.batches import ENOUGH_BATCHES
from bayesfrac.inference.formulation import Formulation, explain_unidentified
from bayesfrac.inference.identifiability import unidentified
from bayesfrac.laws import oxidation

# The share of a prior's width that may be left in the posterior of a measured parameter.
_LEFT_OF_VAGUE_PRIOR = 0.3
_LEFT_OF_GIVEN_PRIOR = 0.7
_DECADES_OF_B = 3
_DERIVED = {
    "lifetime_shape": ("", "Weibull modulus of lifetime, m/(n-2)"),
    "A": ("mm/h/(MPa mm^0.5)^n", "A in v = A K^n"),
    "log10_A_si": ("", "log10 A, for v in m/s and K in MPa m^0.5"),
}


def statuses_of(formulation: Formulation, working: dict[str, Floats]) -> dict[str, str]:
    priors = formulation.priors
    left = {name: priors[name].share_left(working[name]) for name in formulation.free}
    open_ended = [name for name in left if priors[name].vague and left[name] > _LEFT_OF_VAGUE_PRIOR]
    if open_ended:
        why = "the posterior is hardly narrower than the very wide prior"
        raise FitError(explain_unidentified(dict.fromkeys(open_ended, why), formulation.setting))

    beyond_data = unidentified(formulation.law, formulation.evidence, priors, known=())
    statuses = dict.fromkeys(priors, "fixed")
    for name, share in left.items():
        is_informed = name in formulation.in_likelihood and name not in beyond_data
        statuses[name] = "measured" if is_informed and share < _LEFT_OF_GIVEN_PRIOR else "assumed"
    if (
        formulation.rates_alone
        and np.ptp(np.log10(np.quantile(working["B"], [0.05, 0.95]))) > _DECADES_OF_B
    ):
        statuses |= dict.fromkeys([formulation.law.stress_scale, "B"], "assumed")
    if len(formulation.evidence.batches) < ENOUGH_BATCHES:
        statuses |= {name: "assumed" for name in formulation.spreads if name in left}
    if oxidation.PREFACTOR.name in priors:
        # They act only as one product, so the data measure one of them at most.
        factors = [
            name for name in ("oxidation_prefactor", "toughness", "geometry_factor") if name in left
        ]
        statuses |= dict.fromkeys(factors if len(factors) > 1 else [], "assumed")
    return statuses


def has_ml(formulation: Formulation, name: str) -> bool:
    if name in _DERIVED:
        sources = {"m", "n"} if name == "lifetime_shape" else {"n", "B", "toughness"}
        sources |= {"geometry_factor"} if "B" in sources else set()
        free = sources & set(formulation.free)
        return bool(free) and free <= set(formulation.in_likelihood)
    return name in formulation.in_likelihood


def attributes_of(formulation: Formulation, name: str, statuses: dict[str, str]) -> dict[str, Any]:
    if name in _DERIVED:
        unit, meaning = _DERIVED[name]
        return {"units": unit, "meaning": meaning, "status": "derived"}
    meaning = formulation.parameters[name].meaning
    return {"units": formulation.unit(name), "meaning": meaning, "status": statuses[name]}
