"""Every combination that makes no physical sense, and why. All others work."""

from collections.abc import Collection, Iterable

import numpy as np

from bayesfrac.ageing import AGEINGS, FORMS
from bayesfrac.ageing.ageing import Ageing
from bayesfrac.ageing.arrhenius import are_mixed
from bayesfrac.ageing.crack_growth import CrackGrowth
from bayesfrac.ageing.growth_law import GrowthLaw
from bayesfrac.bodies.body import Body
from bayesfrac.core.batches import NEW_BATCH
from bayesfrac.core.evidence import evidence_of
from bayesfrac.core.likelihood import DATA_NAMES
from bayesfrac.core.material import Material, Population
from bayesfrac.core.observations import Observations
from bayesfrac.errors import InputError, UnidentifiedError, listed, unknown
from bayesfrac.laws.law import Law
from bayesfrac.laws.maths import NUMPY
from bayesfrac.laws.weibull import Weibull
from bayesfrac.service.requirement import Requirement
from bayesfrac.units import duration, figure

SAME_AS_TESTED = 1e-4  # in stress; under n = 100 that is 1 % of life


def ageing_for(tests: Observations, stated: Collection[str], form: str = "") -> type[Ageing]:
    """The one kind of ageing that the tests and the stated parameters ask for.

    Tests in time that ask for no other show crack growth: the power law, unless a `form` is named.
    """
    kinds = [kind for kind in AGEINGS.values() if evidence_of(kind()).is_called_for(tests, stated)]
    if form:
        kinds = [FORMS[form], *(kind for kind in kinds if kind is not CrackGrowth)]
    if not kinds and tests.timed.any():
        return CrackGrowth
    has_temperature = tests.heated | (tests.temperature > 0) & any(k.takes_ramps for k in kinds)
    if (
        not form
        and any(k.needs_temperature for k in kinds)
        and (tests.timed & ~has_temperature).any()
    ):
        kinds = list(dict.fromkeys([CrackGrowth, *kinds]))
    if len(kinds) > 1:
        raise InputError(
            f"{listed(kind.name for kind in kinds)} do not combine, since no model says how one "
            "speeds the other: for oxidation give every lifetime its temperature, and state the "
            "parameters of only one"
        )
    return kinds[0] if kinds else Ageing


def check_law(law: Law, ageing: type[Ageing], bodies: Iterable[Body]) -> None:
    if taken := DATA_NAMES & {parameter.name for parameter in law.parameters}:
        raise InputError(f"{law.name}: {min(taken)} names the model's data; rename that parameter")
    if taken := DATA_NAMES & {parameter.name for parameter in ageing.statable}:
        raise InputError(f"{ageing.name}: {min(taken)} names the model's data; rename it")
    if missing := set(ageing.needs_of_law) - {parameter.name for parameter in law.parameters}:
        raise UnidentifiedError(
            f"{ageing.name} needs a law with {listed(sorted(missing))}, which {law.name} lacks"
        )
    for body in bodies:
        if body.spectrum.fibres and type(law) is not Weibull:
            raise UnidentifiedError(
                f"bundles are modelled for the weibull law only, not for {law.name}"
            )
        if body.spectrum.fibres and ageing().acts and not ageing.takes_bundles:
            raise InputError(
                f"bundles do not combine with {ageing.name.replace('-', ' ')}, since a fibre's "
                "stress changes as others break: give every lifetime its temperature, and leave "
                "out stress rates, n and B"
            )
        if body.spectrum.uniaxial and not law.has_oriented_cracks:
            raise UnidentifiedError(
                f"the criterion {body.criterion} has no sound meaning under {law.name}. It "
                "averages over the cracks' orientations, and only under power laws do uniaxial "
                'tests tell how many cracks there are. Use criterion = "pia", or another law'
            )


def check_material(material: Material, tests: Observations, *others: Body) -> None:
    """Refuse a material that cannot describe these tests, or these other bodies."""
    law, bodies = material.law, (*tests.bodies, *others)
    for population in material.populations:
        check_law(law, type(population.ageing), bodies)
    for ageing in material.ageings:
        _check_describes(ageing, tests)
    is_unknown = tests.timed & (tests.temperature == 0)
    if is_unknown.any() and any(ageing.follows_temperature for ageing in material.ageings):
        raise InputError(
            f"[[tests]] {tests.series[is_unknown][0]} has no temperature, but crack growth depends "
            "on it here; give each test in time its temperature, with the unit"
        )
    has_origins = bool(material.populations[0].origin)
    if has_origins and (tests.summarised.any() or any(body.spectrum.fibres for body in bodies)):
        raise InputError(
            "origins do not combine with summaries or bundles, which both take the strengths to "
            "follow one Weibull law. Fit those apart, or list the origin column under ignore"
        )
    if tests.summarised.any() and not law.is_power_law:
        raise UnidentifiedError(
            f"a published Weibull fit says nothing of the shape of the tail, which sets {law.name} "
            "apart, so that law needs the single strengths"
        )
    if NEW_BATCH in tests.batches:
        raise InputError(f"'{NEW_BATCH}' stands for an untested batch; give yours another label")
    if material.has_batches:
        _check_varies_by_batch(law)


def _check_describes(ageing: Ageing, tests: Observations) -> None:
    """Refuse tests under a condition of which the ageing would take no account."""
    if tests.ramped.any() and not ageing.takes_ramps:
        raise ageing.refusal("stress_rate")
    for key, among in (("frequency", tests.cyclic), ("profile", tests.stepped)):
        if among.any() and not isinstance(ageing, GrowthLaw):
            raise ageing.refusal(key)
    if are_mixed(tests.timed_temperatures) and not ageing.reach.other_temperatures:
        raise UnidentifiedError(
            f"the tests in time differ in temperature, of which {ageing.name} takes no account; "
            "keep those at the temperature of service"
        )


def _check_follows(population: Population, part: Body, service: Requirement) -> None:
    """Refuse a history or a proof test whose effect the material does not give."""
    ageing = population.ageing
    # Without ageing, a history of several fields still tells which flaws are ever stressed.
    has_states = service.loads or part.is_transient
    if service.history and (ageing.acts or not has_states) and not ageing.takes_history:
        raise ageing.refusal("history")
    if part.is_transient and service.life and ageing.acts and not ageing.takes_history:
        raise ageing.refusal("transient")
    if service.frequency and ageing.acts and not isinstance(ageing, GrowthLaw):
        raise ageing.refusal("frequency")
    if service.proof_time and not ageing.takes_hold:
        raise ageing.refusal("proof_time")
    if service.proof_unloading and not ageing.takes_unloading:
        raise ageing.refusal("proof_unloading")
    heat_counts = population.retention or part.is_heated
    if service.proof_temperature and not (
        heat_counts or ageing.takes_hold or ageing.takes_unloading
    ):
        raise ageing.refusal("proof_temperature")
    lasts = service.proof_time or service.proof_unloading
    if lasts and ageing.needs_temperature and not (service.proof_temperature or service.warmest):
        raise UnidentifiedError(f"a proof test under {ageing.name} needs its proof_temperature")


def _check_varies_by_batch(law: Law) -> None:
    shared = law.threshold_parameter
    units = {parameter.unit for parameter in law.parameters if parameter.name != shared} - {""}
    if type(law).varied is Law.varied and units != {"MPa"}:
        raise UnidentifiedError(
            f"{law.name} does not say how a batch's strength changes its parameters: write its "
            "method varied, or state all but its plain numbers in MPa"
        )
    ones = {parameter.name: np.ones(()) for parameter in law.parameters}
    if shared and law.varied(NUMPY, ones, np.ones(()), np.ones(())).get(shared, 1) != 1:
        raise UnidentifiedError(
            f"all batches share a threshold, so the method varied of {law.name} must leave "
            f"{shared} alone"
        )


def check_service(
    material: Material, tests: Observations, part: Body, service: Requirement
) -> None:
    """Refuse a part or a service for which the material, after these tests, cannot answer."""
    if not service.asks_something:
        return
    if service.batch is not None and service.batch not in tests.batches:
        raise UnidentifiedError(str(unknown("batch", service.batch, tests.batches)))
    if not material.reach.other_stresses:
        _check_as_tested(tests, part, service)
        return
    for population in material.populations:
        ageing = population.ageing
        _check_follows(population, part, service)
        if service.life is not None and not ageing.acts:
            raise UnidentifiedError(
                "a life needs crack growth or oxidation: add lifetime tests, or give their "
                "[parameters], such as n and B"
            )
        if service.life is not None and ageing.needs_temperature and not service.temperatures:
            raise UnidentifiedError(
                f"a life under {ageing.name} needs the temperature in the requirement"
            )
        if ageing.acts:
            of_proof = (service.proof_time or service.proof_unloading) and service.proof_temperature
            for temperature in filter(None, (*service.temperatures, of_proof)):
                _check_temperature(population, tests, temperature)
    if not material.reach.fast_fracture:
        shortest = tests.time[tests.failed].min()
        if service.life is None or service.life < shortest:
            raise UnidentifiedError(
                "lifetimes alone cannot predict fast fracture, because they do not fix the inert "
                f"strength: give a life of at least the shortest tested, {duration(shortest)}, or "
                "add inert strength tests"
            )
        if service.proof_stress or service.find_proof:
            raise UnidentifiedError("a proof test acts on inert strength; add inert strength tests")


def scale_by_size_alone(bodies: Collection[Body]) -> bool:
    """Whether their hazards compare without a modulus: they are alike, or evenly stressed."""
    are_even = all(
        len(b.spectrum.size) == 1 and not (b.spectrum.uniaxial or b.spectrum.fibres) for b in bodies
    )
    return are_even or len({body.key for body in bodies}) == 1


def _check_as_tested(tests: Observations, part: Body, service: Requirement) -> None:
    stress, temperature = float(tests.stress.max()), float(tests.temperature.max())
    extras = service.load_in_time, service.loads, service.residual_stress, service.least_modulus
    # A part that is left out is of the study's reference size, which need not be the fit's.
    is_meant = part.shape or np.isclose(part.total_size, tests.tested_size)
    is_like = is_meant and scale_by_size_alone([*tests.bodies, part])
    faults = {
        f'give stress = "{stress:.6g} MPa"': abs((service.stress or 0) / stress - 1)
        > SAME_AS_TESTED,
        "give a part of the specimens' own shape and dimensions": not is_like,
        "leave out the temperature": abs((service.temperature or temperature) - temperature) > 0.5,
        "leave out any history, cycles, loads, residual stress and least_modulus": any(extras),
        "leave out the proof test": service.proof_stress or service.find_proof,
    }
    if remedies := [remedy for remedy, is_at_fault in faults.items() if is_at_fault]:
        raise UnidentifiedError(
            f"all lifetimes are at {figure(stress)} MPa, so the data cannot fix n, and tell the "
            f"life only as tested: {listed(remedies)}. For any other service, add lifetimes at a "
            "second stress or inert strengths, or give n under [parameters]"
        )


def check_planned(material: Material, tests: Observations, planned: Observations) -> None:
    """Refuse planned tests that the material, after the tests made, cannot simulate."""
    is_static, temperature = planned.static.any(), float(planned.temperature.max())
    if not material.reach.other_stresses:
        raise InputError("lifetimes at one stress cannot plan others; give n under [parameters]")
    if not (material.reach.fast_fracture or is_static):
        raise InputError(
            "lifetimes alone say nothing of strength, so strength tests cannot be simulated; "
            f"give a range for {material.law.stress_scale} under [parameters]"
        )
    for population in material.populations:
        ageing = population.ageing
        if (is_static and not ageing.acts) or (planned.ramped.any() and not ageing.takes_ramps):
            raise InputError("tests in time cannot be simulated without ranges for n and B")
        if bool(temperature) != bool(ageing.follows_temperature and planned.timed.any()):
            raise InputError(
                "tests in time need a temperature under oxidation or with an activation_energy, "
                "and no others take one"
            )
        _check_temperature(population, tests, temperature or None)
    check_material(material, planned)


def _check_temperature(population: Population, tests: Observations, wanted: float | None) -> None:
    ageing, tested = population.ageing, tests.temperature[~tests.inert].max(initial=0)
    if wanted is None or ageing.reach.other_temperatures or abs(wanted - tested) <= 0.5:
        return
    if not ageing.follows_temperature:
        raise UnidentifiedError(
            f"{ageing.name} takes no account of temperature, so it holds only at that of its tests"
        )
    raise UnidentifiedError(
        f"all lifetimes were measured at {figure(tested, 5)} K. For another temperature, "
        "test at two, or give activation_temperature under [parameters]"
    )
