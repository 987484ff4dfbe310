"""How flaws worsen in time. Each way is a map from stress and time to an inert stress."""

import re
from typing import TypeVar

from bayesfrac.ageing.ageing import GEOMETRY_FACTOR, TOUGHNESS, Ageing
from bayesfrac.ageing.behaviour import check_slopes
from bayesfrac.ageing.crack_growth import CrackGrowth
from bayesfrac.ageing.one_stress import OneStress
from bayesfrac.ageing.oxidation import Oxidation
from bayesfrac.ageing.stage import Equivalent, Stage
from bayesfrac.errors import InputError
from bayesfrac.laws import LAWS

__all__ = ["AGEINGS", "BUILT_IN", "SHARED", "Ageing", "Equivalent", "Stage", "register_ageing"]

BUILT_IN: tuple[type[Ageing], ...] = (Ageing, CrackGrowth, Oxidation, OneStress)
AGEINGS = {kind.name: kind for kind in BUILT_IN}
# Any ageing may have these, so to state them picks none.
SHARED = (TOUGHNESS, GEOMETRY_FACTOR)

Kind = TypeVar("Kind", bound=type[Ageing])


def register_ageing(kind: Kind) -> Kind:
    """Make an ageing of your own known to studies and to saved fits. It serves as a decorator.

    A study then picks it by stating one of its parameters, if only as "free". It replaces any
    earlier one of its name, so that a notebook's cell can be run again.

    Raises
    ------
    InputError
        If it lacks a name, parameters or an `equivalent_stress` of its own, or if the slopes that
        this returns are wrong.
    """
    if not (isinstance(kind, type) and issubclass(kind, Ageing)):
        raise InputError(f"an ageing is a subclass of Ageing, not {kind!r}")
    if issubclass(kind, BUILT_IN[1:]):  # it would inherit a history and a proof of other physics
        raise InputError(f"derive {kind.__name__} from Ageing itself, not from a built-in ageing")
    if AGEINGS.get(kind.name) in BUILT_IN or not re.fullmatch(r"[\w-]+", kind.name):
        raise InputError(f"give your ageing a name of its own, in one word, not '{kind.name}'")
    if not kind().acts:
        raise InputError(f"{kind.name} needs the method equivalent_stress")
    _check_parameters(kind)
    check_slopes(kind())
    AGEINGS[kind.name] = kind
    return kind


def _check_parameters(kind: type[Ageing]) -> None:
    own = {parameter.name for parameter in kind.statable if parameter not in SHARED}
    if not own:
        raise InputError(f"{kind.name} lists no parameter of its own under statable")
    others = {name: law.parameters for name, law in LAWS.items()}
    others |= {name: k.statable + k.products for name, k in AGEINGS.items() if name != kind.name}
    for name, parameters in others.items():
        if taken := own & {parameter.name for parameter in parameters}:
            raise InputError(f"{name} has a parameter {min(taken)} too; rename that of {kind.name}")
