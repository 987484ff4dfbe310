"""The [parameters] table, as priors."""

from collections.abc import Mapping
from typing import Any

from bayesfrac.errors import InputError, located, unknown
from bayesfrac.inference.ageing import AGEING
from bayesfrac.inference.batches import MODULUS, SPREADS
from bayesfrac.inference.priors import Prior
from bayesfrac.laws import LAWS, oxidation
from bayesfrac.laws.crack_growth import LIFE_CONSTANT
from bayesfrac.laws.law import Law, Parameter
from bayesfrac.units import check_stress, quantity

_OWNERS: dict[str, tuple[Parameter, Law | None]] = {
    **{each.name: (each, law) for law in LAWS.values() for each in law.parameters},
    **{each.name: (each, None) for each in (*AGEING, *SPREADS)},
}


def read_parameters(entries: Mapping[str, Any]) -> dict[str, Prior]:
    if "A" in entries:
        raise InputError("A is reported, not given; give B = 2/(A Y² (n-2) K_Ic^(n-2))")
    if LIFE_CONSTANT in entries:
        raise InputError(f"{LIFE_CONSTANT} is reported, not given; give B and sigma_0 (or k)")
    if oxidation.CONSTANT.name in entries:
        raise InputError(f"{oxidation.CONSTANT.name} is reported, not given; give its factors")
    for name in entries:
        if name not in _OWNERS:
            raise unknown("parameter", name, _OWNERS)
    if ("toughness" in entries) != ("geometry_factor" in entries):
        raise InputError("toughness and geometry_factor act together; state both or neither")

    priors: dict[str, Prior] = {}
    # Plain numbers first, because the unit of k depends on mu.
    for name in sorted(entries, key=lambda name: bool(_OWNERS[name][0].unit)):
        parameter, law = _OWNERS[name]
        with located(name):
            if isinstance(entries[name], str) and entries[name] == "free":
                if parameter.usually is None:
                    raise InputError("is free unless it is given; remove the line")
                priors[name] = Prior.default(parameter)
            else:
                priors[name] = _read_prior(parameter, entries[name], _unit(parameter, law, priors))
    return priors


def _unit(parameter: Parameter, law: Law | None, priors: Mapping[str, Prior]) -> str:
    if law is None:
        return parameter.unit
    usual = {each.name: Prior.fixed(each.usually) for each in law.parameters if each.usually}
    fixed = {name: prior.lower for name, prior in {**usual, **priors}.items() if prior.is_fixed}
    unit = law.unit(parameter, fixed)
    for name in priors.keys() - fixed.keys():
        if unit.endswith(f"^{name}"):
            raise InputError(f"has the unit {unit}, so it can be given only where {name} is fixed")
    return unit


def _read_prior(parameter: Parameter, entry: Any, unit: str) -> Prior:
    def read(text: Any) -> float:
        value = quantity(text, unit, positive=False)
        if unit == "K" and not str(text).strip().endswith(("K", "kelvin")):
            raise InputError("is a slope and no reading on a scale; give it in K")
        if parameter.floor is not None and value <= parameter.floor:
            raise InputError(f"must be greater than {parameter.floor:g}, not {text}")
        if parameter.unit == "MPa":
            check_stress(value)
        return value

    if not isinstance(entry, Mapping | list):
        if parameter == MODULUS and quantity(entry, "", positive=False) == 0:
            return Prior.fixed(0.0)
        return Prior.fixed(read(entry))
    ends = entry.get("between") if isinstance(entry, Mapping) and len(entry) == 1 else None
    if not isinstance(ends, list) or len(ends) != 2:
        raise InputError("write a value, or a range as { between = [low, high] }")
    lower, upper = map(read, ends)
    if lower >= upper:
        raise InputError(f"the range must rise, but runs from {ends[0]} to {ends[1]}")
    return Prior.between(parameter, lower, upper)
