"""The strength laws, each one log cumulative hazard, and crack growth on top of them."""

from bayesfrac.errors import unknown
from bayesfrac.laws.duxbury_leath import DuxburyLeath
from bayesfrac.laws.law import Law
from bayesfrac.laws.size_effect import SizeEffect
from bayesfrac.laws.weibull import Weibull

LAWS: dict[str, Law] = {law.name: law for law in (Weibull(), DuxburyLeath(), SizeEffect())}


def law_named(name: str) -> Law:
    if not isinstance(name, str) or name not in LAWS:
        raise unknown("law", name, LAWS)
    return LAWS[name]
