"""How flaws worsen in time. Each way is a map from stress and time to an inert stress."""

import re
from typing import TypeVar

from bayesfrac.ageing.ageing import GEOMETRY_FACTOR, TOUGHNESS, Ageing
from bayesfrac.ageing.behaviour import check_slopes, check_velocity
from bayesfrac.ageing.crack_growth import CrackGrowth
from bayesfrac.ageing.exponential import Exponential
from bayesfrac.ageing.fatigue_limit import FatigueLimit
from bayesfrac.ageing.growth_law import GrowthLaw
from bayesfrac.ageing.one_stress import OneStress
from bayesfrac.ageing.oxidation import Oxidation
from bayesfrac.ageing.stage import Equivalent, Stage
from bayesfrac.errors import InputError, unknown
from bayesfrac.laws import LAWS

__all__ = ["AGEINGS", "BUILT_IN", "SHARED", "Ageing", "Equivalent", "Stage", "register_ageing"]

# A study picks one of these by its tests or its parameters, and a form by the key `growth` alone.
AGEINGS = {kind.name: kind for kind in (Ageing, CrackGrowth, Oxidation, OneStress)}
FORMS: dict[str, type[GrowthLaw]] = {k.form(): k for k in (CrackGrowth, Exponential, FatigueLimit)}
BUILT_IN: tuple[type[Ageing], ...] = (*AGEINGS.values(), Exponential, FatigueLimit)
# Any ageing may have these, so to state them picks none.
SHARED = (TOUGHNESS, GEOMETRY_FACTOR)

Kind = TypeVar("Kind", bound=type[Ageing])


def register_ageing(kind: Kind) -> Kind:
    """Make an ageing of your own known to studies and to saved fits. It serves as a decorator.

    A study then picks it by stating one of its parameters, if only as "free", or names it under
    `growth` if it is a `GrowthLaw`. It replaces any earlier one of its name, so that a notebook's
    cell can be run again.

    Raises
    ------
    InputError
        If it lacks a name, parameters or an `equivalent_stress` of its own, or if the slopes that
        this returns are wrong.
    """
    if not (isinstance(kind, type) and issubclass(kind, Ageing)):
        raise InputError(f"an ageing is a subclass of Ageing, not {kind!r}")
    if issubclass(kind, BUILT_IN[1:]):  # it would inherit a history and a proof of other physics
        base = "GrowthLaw" if issubclass(kind, GrowthLaw) else "Ageing"
        raise InputError(f"derive {kind.__name__} from {base} itself, not from a built-in ageing")
    is_taken = (AGEINGS | FORMS).get(kind.name) in BUILT_IN
    if is_taken or not re.fullmatch(r"[\w-]+", kind.name):
        raise InputError(f"give your ageing a name of its own, in one word, not '{kind.name}'")
    if issubclass(kind, GrowthLaw):
        check_velocity(kind())
        FORMS[kind.name] = kind
        return kind
    if not kind().acts:
        raise InputError(f"{kind.name} needs the method equivalent_stress")
    _check_parameters(kind)
    check_slopes(kind())
    AGEINGS[kind.name] = kind
    return kind


def as_form(entry: object) -> type[GrowthLaw]:
    """Return the form of this name. A user's own class, or an instance of it, is registered."""
    kind = type(entry) if isinstance(entry, GrowthLaw) else entry
    if isinstance(kind, type) and issubclass(kind, GrowthLaw):
        return kind if kind in BUILT_IN else register_ageing(kind)
    if not isinstance(entry, str) or entry not in FORMS:
        raise unknown("form of crack growth", str(entry), FORMS)
    return FORMS[entry]


def _check_parameters(kind: type[Ageing]) -> None:
    own = {parameter.name for parameter in kind.statable if parameter not in SHARED}
    if not own:
        raise InputError(f"{kind.name} lists no parameter of its own under statable")
    others = {name: law.parameters for name, law in LAWS.items()}
    others |= {name: k.statable + k.products for name, k in AGEINGS.items() if name != kind.name}
    for name, parameters in others.items():
        if taken := own & {parameter.name for parameter in parameters}:
            raise InputError(f"{name} has a parameter {min(taken)} too; rename that of {kind.name}")
