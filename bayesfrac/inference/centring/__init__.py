"""How the sampler moves the parameters of each ageing."""

from typing import Any

from bayesfrac.ageing.ageing import Ageing
from bayesfrac.ageing.crack_growth import CrackGrowth
from bayesfrac.ageing.one_stress import OneStress
from bayesfrac.ageing.oxidation import Oxidation
from bayesfrac.inference.centring.centring import Centring
from bayesfrac.inference.centring.crack_growth import CrackGrowthCentring
from bayesfrac.inference.centring.one_stress import OneStressCentring
from bayesfrac.inference.centring.oxidation import OxidationCentring

_OF_KIND: dict[type[Ageing], type[Centring[Any]]] = {
    CrackGrowth: CrackGrowthCentring,
    OneStress: OneStressCentring,
    Oxidation: OxidationCentring,
}


def centring_of(ageing: Ageing) -> Centring[Ageing]:
    """Return the ageing's own centring, or else the default."""
    return _OF_KIND.get(type(ageing), Centring)(ageing)
