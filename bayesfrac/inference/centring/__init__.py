"""How the sampler moves the parameters of each ageing."""

from typing import Any

from bayesfrac.ageing.ageing import Ageing
from bayesfrac.ageing.crack_growth import CrackGrowth
from bayesfrac.ageing.exponential import Exponential
from bayesfrac.ageing.growth_law import GrowthLaw
from bayesfrac.ageing.one_stress import OneStress
from bayesfrac.ageing.oxidation import Oxidation
from bayesfrac.inference.centring.centring import Centring
from bayesfrac.inference.centring.crack_growth import CrackGrowthCentring
from bayesfrac.inference.centring.exponential import ExponentialCentring
from bayesfrac.inference.centring.growth_law import GrowthCentring
from bayesfrac.inference.centring.one_stress import OneStressCentring
from bayesfrac.inference.centring.oxidation import OxidationCentring

_OF_KIND: dict[type[Ageing], type[Centring[Any]]] = {
    CrackGrowth: CrackGrowthCentring,
    Exponential: ExponentialCentring,
    GrowthLaw: GrowthCentring,
    Ageing: Centring,
    OneStress: OneStressCentring,
    Oxidation: OxidationCentring,
}


def centring_of(ageing: Ageing) -> Centring[Ageing]:
    """Return the ageing's own centring, or else that of the class from which it derives."""
    return next(_OF_KIND[kind] for kind in type(ageing).__mro__ if kind in _OF_KIND)(ageing)
