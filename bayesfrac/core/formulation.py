"""From a law and what a study states to a material, with every prior filled in."""

from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np

from bayesfrac.ageing import FORMS
from bayesfrac.ageing.ageing import Ageing
from bayesfrac.ageing.arrhenius import REFERENCE, are_mixed
from bayesfrac.ageing.growth_law import V0
from bayesfrac.ageing.one_stress import OneStress
from bayesfrac.ageing.retention import Retention
from bayesfrac.core.batches import MODULUS_SPREAD, STRENGTH_SPREAD
from bayesfrac.core.combinations import (
    SAME_AS_TESTED,
    ageing_for,
    check_law,
    check_material,
    scale_by_size_alone,
)
from bayesfrac.core.evidence import evidence_of
from bayesfrac.core.identifiability import explain_unidentified, unidentified
from bayesfrac.core.material import Material, Population
from bayesfrac.core.observations import NOMINAL_MODULUS, Observations
from bayesfrac.core.priors import SUPPLIED, Prior
from bayesfrac.core.study import Study
from bayesfrac.core.tested_retention import tested_retention
from bayesfrac.errors import InputError, UnidentifiedError, listed, located
from bayesfrac.laws.law import Law
from bayesfrac.laws.parameter import LOCAL_MODULUS, Parameter
from bayesfrac.laws.weibull import Weibull


def formulate(law: Law, study: Study) -> Material:
    """Return the material to fit under this law, or refuse what the data cannot determine."""
    views = {origin: study.seen_by(origin) for origin in study.origins or [""]}
    material = Material(tuple(_population(law, views[o], study.priors[o], o) for o in views))
    check_material(material, study.observations, study.part.body)
    for population, view in zip(material.populations, views.values(), strict=True):
        if reasons := unidentified(population, view.observations, population.known):
            with located(population.origin and f"origin {population.origin}"):
                raise UnidentifiedError(explain_unidentified(reasons, population))
    return material


def default_prior(parameter: Parameter) -> Prior:
    value = parameter.default_value
    return Prior.default(parameter) if value is None else Prior.fixed(value)


def _population(law: Law, study: Study, stated: Mapping[str, Prior], origin: str) -> Population:
    tests, kind = study.observations, ageing_for(study.observations, stated, study.form)
    check_law(law, kind, ())
    size = tests.tested_size if len(tests) else study.reference_size
    evidence = evidence_of(kind())
    is_unknown = not (study.form or evidence.is_called_for(tests, stated))
    is_unknown = is_unknown and not study.retention
    if is_unknown and type(law) is Weibull and _are_at_one_stress(tests, stated):
        alike = OneStress(stress=float(tests.stress.max()), modulus=NOMINAL_MODULUS)
        own = {parameter.name: Prior.default(parameter) for parameter in alike.parameters}
        return Population(law, alike, own, study.flaws, size, size, origin)
    if law.also_sized and len({name in stated for name in (law.level, *law.also_sized)}) > 1:
        raise InputError(
            f"{listed([law.level, *law.also_sized])} both change with the size that they refer to, "
            "so state all of them, for the reference size, or none"
        )
    priors = {p.name: stated.get(p.name, default_prior(p)) for p in law.parameters}
    scale_is_open = law.stress_scale in priors and priors[law.stress_scale].vague
    others = {
        name: prior for name, prior in stated.items() if name in law.scatter or name not in priors
    }
    if _is_v0_for_another_form(kind, study, others):
        del others[V0.name]
    ageing = evidence.suited_to(tests, others, scale_is_open=scale_is_open)
    if not ageing.reach.fast_fracture:
        del priors[law.stress_scale]
        # Without it, the law has no modulus at any stress.
        priors = {
            n: replace(p, per=None) if p.per == LOCAL_MODULUS else p for n, p in priors.items()
        }
    if shared := priors.keys() & {parameter.name for parameter in ageing.parameters}:
        raise InputError(f"{law.name} and {ageing.name} both have a parameter {min(shared)}")
    priors |= {p.name: default_prior(p) for p in ageing.parameters}
    priors |= {p.name: stated[p.name] for p in ageing.statable if p.name in others}
    priors |= {name: Prior.fixed(own) for name, own in evidence_of(ageing).fixed_by(tests).items()}
    for spread in _spreads(law, ageing, priors, tests, stated):
        priors[spread.name] = stated.get(spread.name, Prior.default(spread))
    _check_spreads_act(law, stated, priors)
    retention, shares = _retention(study)
    sizes = study.reference_size, size
    return Population(law, ageing, priors | shares, study.flaws, *sizes, origin, retention)


def _retention(study: Study) -> tuple[Retention, dict[str, Prior]]:
    """Return it as stated, or else to be fitted as a share of the strength of the coldest tests."""
    if study.retention:
        retention, priors = Retention(tuple(study.retention)), list(study.retention.values())
    else:
        retention = tested_retention(study.observations)
        priors = [Prior.fixed(1.0), *map(Prior.default, retention.parameters[1:])]
    return retention, dict(zip(retention.names, priors, strict=False))


def _is_v0_for_another_form(kind: type[Ageing], study: Study, stated: Collection[str]) -> bool:
    """Every form takes v0. One that has its speed in another way leaves it to one that has not."""

    def has_own_speed(form: type[Ageing]) -> bool:
        return any(own.name in stated for own in getattr(form, "speeds", ()) if own != V0)

    is_needed = not all(has_own_speed(FORMS[form]) for form in study.growth)
    return V0.name in stated and has_own_speed(kind) and is_needed


def _check_spreads_act(law: Law, stated: Mapping[str, Prior], used: Collection[str]) -> None:
    for name, prior in stated.items():
        if name.startswith("batch_") and name not in used and prior.upper > 0:
            cause = "these tests cannot show it"
            if name == MODULUS_SPREAD.name:
                cause = f"it needs a free {listed(law.scatter or ['modulus'])}"
            raise InputError(f"{name} would have no effect under {law.name}, since {cause}")


def _are_at_one_stress(tests: Observations, stated: Collection[str]) -> bool:
    """Tell whether lifetimes under one set of conditions are all that is known of the material."""
    return (
        tests.only_lifetimes
        and not (tests.cyclic | tests.stepped).any()
        and not (set(stated) - {REFERENCE.name})
        and bool(np.ptp(tests.stress) <= SAME_AS_TESTED * tests.stress.max())
        and not are_mixed(tests.temperature)
        and len(tests.batches) < 2
        and scale_by_size_alone(tests.bodies)
    )


def _spreads(
    law: Law,
    ageing: Ageing,
    priors: Mapping[str, Prior],
    tests: Observations,
    stated: Collection[str],
) -> list[Parameter]:
    """Return the spreads of those differences between batches that the tests can show."""
    if len(tests.batches) < 2:
        return []
    own = list(ageing.spreads()) if tests.timed.any() else []
    spreads = [] if own and not ageing.reach.fast_fracture else [STRENGTH_SPREAD]
    is_open = law.scatter and not any(priors[n].is_fixed for n in law.scatter if n in priors)
    # A bundle's strength moves with m far more than its scatter does, so the others stand for it.
    if is_open and (not tests.has_bundles or MODULUS_SPREAD.name in stated):
        spreads.append(MODULUS_SPREAD)
    return spreads + own


def supplied_population(
    law: Law,
    names: Collection[str],
    flaws: str = "volume",
    reference_size: float = 1.0,
    form: str = "",
) -> Population:
    """Return a population for values that come from elsewhere, under some of these `names`."""
    nothing, others = Observations.collect(), set(names) - {p.name for p in law.parameters}
    kind = ageing_for(nothing, others, form)
    check_law(law, kind, ())
    ageing = evidence_of(kind()).suited_to(nothing, others, scale_is_open=False)
    priors = {p.name: default_prior(p) for p in (*law.parameters, *ageing.parameters)}
    if missing := [name for name in priors if name not in names and not priors[name].is_fixed]:
        raise InputError(f"{law.name} needs {listed(missing)}")
    priors |= {name: SUPPLIED for name in priors if name in names}
    return Population(law, ageing, priors, flaws, reference_size)
