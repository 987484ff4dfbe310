"""What tests can tell of each ageing."""

from typing import Any

from bayesfrac.ageing.ageing import Ageing
from bayesfrac.ageing.crack_growth import CrackGrowth
from bayesfrac.ageing.one_stress import OneStress
from bayesfrac.ageing.oxidation import Oxidation
from bayesfrac.core.evidence.crack_growth import CrackGrowthEvidence
from bayesfrac.core.evidence.evidence import Evidence
from bayesfrac.core.evidence.one_stress import OneStressEvidence
from bayesfrac.core.evidence.oxidation import OxidationEvidence

_OF_KIND: dict[type[Ageing], type[Evidence[Any]]] = {
    CrackGrowth: CrackGrowthEvidence,
    OneStress: OneStressEvidence,
    Oxidation: OxidationEvidence,
}


def evidence_of(ageing: Ageing) -> Evidence[Ageing]:
    """Return the ageing's own evidence, or else the default."""
    return _OF_KIND.get(type(ageing), Evidence)(ageing)
