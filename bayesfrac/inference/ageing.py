"""Which parameters describe the loss of strength in time, given the tests and what is stated."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from bayesfrac.errors import InputError
from bayesfrac.inference.evidence import Evidence
from bayesfrac.inference.priors import Prior
from bayesfrac.laws import crack_growth, oxidation
from bayesfrac.laws.law import MODULUS, Law

AGEING = (
    crack_growth.N,
    crack_growth.B,
    crack_growth.TOUGHNESS,
    crack_growth.GEOMETRY_FACTOR,
    *oxidation.OXIDATION,
)
# Stress rates without inert strengths bound B from above only. This spans glass to silicon nitride.
B_OF_CERAMICS = Prior.between(crack_growth.B, 1e-8, 1e4)


def is_oxidation(evidence: Evidence, given: Mapping[str, Prior]) -> bool:
    return bool(evidence.oxidised.any()) or any(each.name in given for each in oxidation.OXIDATION)


def is_crack_growth(evidence: Evidence, given: Mapping[str, Prior]) -> bool:
    return bool((evidence.timed & ~evidence.oxidised).any() or given.keys() & {"n", "B"})


def check_one_mechanism(evidence: Evidence, given: Mapping[str, Prior], has_bundles: bool) -> None:
    oxidises, grows = is_oxidation(evidence, given), is_crack_growth(evidence, given)
    if grows and (oxidises or has_bundles):
        raise InputError(
            "bundles and oxidation do not combine with crack growth: give every lifetime its "
            "temperature, and leave out stress rates, n and B"
        )
    if "toughness" in given and not (oxidises or grows):
        raise InputError(
            "toughness serves crack growth or oxidation only, and this study has neither"
        )
    if oxidation.PREFACTOR.name in given and "toughness" not in given:
        raise InputError("oxidation_prefactor needs toughness and geometry_factor")


def with_ageing(
    law: Law, priors: Mapping[str, Prior], evidence: Evidence, given: Mapping[str, Prior]
) -> dict[str, Prior]:
    """The law's `priors` and those of ageing. A product takes the place of its open factors."""
    priors = dict(priors)
    only_lifetimes = evidence.held.all() and evidence.failed.any() and not evidence.proof.any()
    scale_is_open = only_lifetimes and law.stress_scale not in given
    parameters = []
    if is_oxidation(evidence, given):
        is_isothermal = len(np.unique(evidence.temperature[evidence.oxidised])) == 1
        is_isothermal &= not any(each.name in given for each in oxidation.OXIDATION)
        is_product = is_isothermal or "toughness" not in given
        parameters += [oxidation.CONSTANT if is_product else oxidation.PREFACTOR]
        parameters += [] if is_isothermal else [oxidation.ACTIVATION]
    elif is_crack_growth(evidence, given):
        scale_is_open &= "B" not in given
        parameters += crack_growth.OF_LIFETIMES_ALONE if scale_is_open else AGEING[:2]
    if scale_is_open:
        del priors[law.stress_scale]
        # Without it, the law has no modulus at any stress.
        priors = {n: replace(p, per=None) if p.per == MODULUS else p for n, p in priors.items()}

    priors |= {each.name: Prior.default(each) for each in parameters}
    has_inert_level = evidence.broke_at_once.any() or law.stress_scale in given
    if evidence.ramped.any() and not has_inert_level:
        priors["B"] = B_OF_CERAMICS
    return priors | {each.name: given[each.name] for each in AGEING if each.name in given}
