"""What tests can tell of each ageing."""

from typing import Any

from bayesfrac.ageing.ageing import Ageing
from bayesfrac.ageing.crack_growth import CrackGrowth
from bayesfrac.ageing.exponential import Exponential
from bayesfrac.ageing.fatigue_limit import FatigueLimit
from bayesfrac.ageing.growth_law import GrowthLaw
from bayesfrac.ageing.one_stress import OneStress
from bayesfrac.ageing.oxidation import Oxidation
from bayesfrac.core.evidence.crack_growth import CrackGrowthEvidence
from bayesfrac.core.evidence.evidence import Evidence
from bayesfrac.core.evidence.exponential import ExponentialEvidence
from bayesfrac.core.evidence.fatigue_limit import FatigueLimitEvidence
from bayesfrac.core.evidence.growth_law import GrowthEvidence
from bayesfrac.core.evidence.one_stress import OneStressEvidence
from bayesfrac.core.evidence.oxidation import OxidationEvidence

_OF_KIND: dict[type[Ageing], type[Evidence[Any]]] = {
    CrackGrowth: CrackGrowthEvidence,
    Exponential: ExponentialEvidence,
    FatigueLimit: FatigueLimitEvidence,
    GrowthLaw: GrowthEvidence,
    Ageing: Evidence,
    OneStress: OneStressEvidence,
    Oxidation: OxidationEvidence,
}


def evidence_of(ageing: Ageing) -> Evidence[Ageing]:
    """Return the ageing's own evidence, or else that of the class from which it derives."""
    return next(_OF_KIND[kind] for kind in type(ageing).__mro__ if kind in _OF_KIND)(ageing)
