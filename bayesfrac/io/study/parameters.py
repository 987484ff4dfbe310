"""The [parameters] table, as priors."""

from collections.abc import Collection, Mapping
from typing import Any

from bayesfrac.ageing import AGEINGS, BUILT_IN, FORMS, as_form
from bayesfrac.ageing.arrhenius import REFERENCE
from bayesfrac.ageing.fatigue_limit import LIMIT
from bayesfrac.core.batches import SPREADS
from bayesfrac.core.priors import Prior
from bayesfrac.errors import InputError, located, unknown
from bayesfrac.io.study import retention
from bayesfrac.io.study.schema import StudyKeys, is_from_pymc
from bayesfrac.laws import LAWS
from bayesfrac.laws.law import Law
from bayesfrac.laws.parameter import Parameter
from bayesfrac.units import check_stress, quantity, read_range

COMPRESSIVE_STRENGTH = "compressive_strength"
_REPORTED = {p.name: "its factors" for kind in AGEINGS.values() for p in kind.products}
_REPORTED |= {"A": "log10_A_si, v0 or B", "ln_life_constant": "B and sigma_0 (or k)"}


def of_any_law() -> list[Parameter]:
    return [*(parameter for kind in AGEINGS.values() for parameter in kind.statable), *SPREADS]


def take_compressive_strength(keys: StudyKeys) -> tuple[float | None, StudyKeys]:
    """Return it in MPa, and the keys without it. It is a limit, and no parameter of a fit."""
    entries = dict(keys.parameters)
    if (entry := entries.pop(COMPRESSIVE_STRENGTH, None)) is None:
        return None, keys
    with located(COMPRESSIVE_STRENGTH):
        lowest, _ = read_range(entry, lambda text: quantity(text, "MPa"))
        check_stress(lowest)
    return lowest, keys.model_copy(update={"parameters": entries})


def read_forms(entries: list[Any] | None) -> tuple[str, ...]:
    """Return the names of the forms under `growth`."""
    with located("growth"):
        return tuple(dict.fromkeys(as_form(entry).form() for entry in entries or ()))


def read_parameters(
    entries: Mapping[str, Any], laws: Collection[Law], forms: Collection[str] = ()
) -> dict[str, Prior]:
    """Read the entries as priors. One entry serves all the `laws` and `forms` with its name."""
    owners: dict[str, tuple[Parameter, Law | None]] = {p.name: (p, None) for p in of_any_law()}
    owners |= {p.name: (p, None) for form in forms for p in FORMS[form].statable}
    owners |= {p.name: (p, law) for law in (*LAWS.values(), *laws) for p in law.parameters}
    for name in entries:
        if name in (COMPRESSIVE_STRENGTH, retention.KEY):
            raise InputError(f"{name} holds for the whole material, and belongs under [parameters]")
        if name == REFERENCE.name:
            raise InputError(f"{name} belongs at the top of the study, above the first [table]")
        if name not in owners:
            if name in _REPORTED:
                raise InputError(f"{name} is reported, not given; give {_REPORTED[name]}")
            for form, kind in FORMS.items():
                if name in (parameter.name for parameter in kind.statable):
                    raise InputError(
                        f'{name} serves another form of crack growth; set growth = ["{form}"]'
                    )
            raise unknown("parameter", name, [*owners, COMPRESSIVE_STRENGTH, retention.KEY])
        if len({(p.unit, p.floor) for law in laws for p in law.parameters if p.name == name}) > 1:
            raise InputError(f"{name} differs in unit or floor between the laws; rename yours")
    if ("toughness" in entries) != ("geometry_factor" in entries):
        raise InputError("toughness and geometry_factor act together; state both or neither")

    priors: dict[str, Prior] = {}
    # Plain numbers first, because the unit of k depends on mu.
    for name in sorted(entries, key=lambda name: bool(owners[name][0].unit)):
        parameter, law = owners[name]
        with located(name):
            if isinstance(entries[name], str) and entries[name] == "free":
                # An ageing from outside is picked by naming one of its parameters.
                outside = (kind.statable for kind in AGEINGS.values() if kind not in BUILT_IN)
                if parameter.default_value is None and not any(parameter in p for p in outside):
                    raise InputError("is free unless it is given; remove the line")
                priors[name] = Prior.default(parameter)
            else:
                priors[name] = _read_prior(parameter, entries[name], _unit(parameter, law, priors))
    return priors


def _unit(parameter: Parameter, law: Law | None, priors: Mapping[str, Prior]) -> str:
    if law is None:
        return parameter.unit
    usual = {p.name: Prior.fixed(p.default_value) for p in law.parameters if p.default_value}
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
        if parameter == LIMIT and value >= 1:
            raise InputError(f"is K_th over K_Ic, and so must be below 1, not {text}")
        if parameter.unit == "MPa":
            check_stress(value)
        return value

    if is_from_pymc(entry):
        from bayesfrac.inference.pymc_priors import as_prior

        prior = as_prior(entry, parameter)
        if parameter.unit == "MPa":
            check_stress(prior.upper)
        return prior
    if hasattr(entry, "rvs"):
        raise InputError("a prior comes from PyMC, as in pm.Gamma.dist(5, 0.5), not from SciPy")
    if not isinstance(entry, Mapping | list):
        if parameter.may_be_zero and quantity(entry, unit, positive=False) == 0:
            return Prior.fixed(0.0)
        return Prior.fixed(read(entry))
    return Prior.between(parameter, *read_range(entry, read))
