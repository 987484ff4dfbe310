"""A study file, a dict of the same keys, or a bare table, as a checked study."""

import os
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

from bayesfrac.ageing import AGEINGS
from bayesfrac.ageing.ageing import Ageing
from bayesfrac.ageing.arrhenius import ACTIVATION_ENERGY, REFERENCE
from bayesfrac.ageing.crack_growth import CrackGrowth
from bayesfrac.bodies.body import Body, reference_body
from bayesfrac.core.combinations import ageing_for, check_law
from bayesfrac.core.logged import are_one_medium
from bayesfrac.core.observations import Observations
from bayesfrac.core.priors import Prior
from bayesfrac.core.study import Study, default_laws
from bayesfrac.core.tested_retention import tested_retention
from bayesfrac.core.witnesses import check_least_modulus
from bayesfrac.errors import Caution, InputError, listed, located
from bayesfrac.io.study.inputs import Inputs
from bayesfrac.io.study.one_rate import at_one_rate_as_strengths
from bayesfrac.io.study.origins import read_origins
from bayesfrac.io.study.parameters import (
    of_any_law,
    read_forms,
    read_parameters,
    take_compressive_strength,
)
from bayesfrac.io.study.retention import take_retention
from bayesfrac.io.study.schema import PartKeys, StudyKeys, read_toml, validate
from bayesfrac.io.study.series import read_tests
from bayesfrac.io.study.service import (
    part_for,
    read_accepted,
    read_reference_size,
    read_requirement,
)
from bayesfrac.io.study.temperature import with_reference
from bayesfrac.io.study.varied import is_a_study
from bayesfrac.laws import LAWS, as_law, is_built_in
from bayesfrac.laws.law import Law
from bayesfrac.service.service import resolve


def read_study(source: Any, overrides: Mapping[str, Any], law: str | Law | None = None) -> Study:
    """Beside a bare table, `overrides` may also hold the keys of its one [[tests]] entry.

    `law` is one that will be fitted, whether or not the study lists it.
    """
    path = Path(source) if isinstance(source, str | os.PathLike) else None
    if path is not None and path.suffix == ".nc":
        raise InputError(f"{path}: this needs a study or a table; a saved fit serves predict")
    if path is not None and path.suffix.lower() == ".toml":
        with located(str(path)):
            entries, cautions = read_toml(path)
            keys = validate({**entries, **overrides}, StudyKeys)
            inputs = Inputs(path, overrides, keys, path.parent, tuple(cautions))
            return _checked(inputs, law, str(path), path.stem)
    if is_a_study(source):
        keys = validate({**source, **overrides}, StudyKeys)
        return _checked(Inputs(source, overrides, keys, Path()), law, "", "Study")

    series = {key: value for key, value in overrides.items() if key not in StudyKeys.model_fields}
    entries = {key: value for key, value in overrides.items() if key not in series}
    series |= {"data": source} if path is None else {"file": path}
    if "tests" in entries:
        raise InputError("give either a table or tests, not both")
    keys = validate({**entries, "tests": [series]}, StudyKeys)
    inputs = Inputs(path or source, overrides, keys, Path())
    return _checked(inputs, law, str(path or ""), path.name if path else "Specimens", is_table=True)


def _checked(
    inputs: Inputs, law: str | Law | None, source: str, title: str, *, is_table: bool = False
) -> Study:
    keys, folder = inputs.keys, None if is_table else inputs.folder
    with located("laws"):
        named = [as_law(entry) for entry in keys.laws or []]
    wanted = [*named, *([] if law is None or isinstance(law, str) else [as_law(law)])]
    if len({one.name for one in wanted}) < len(
        {one.name if is_built_in(one) else id(one) for one in wanted}
    ):
        raise InputError("laws: two of them have the same name")
    growth = read_forms(keys.growth)
    forms = growth or ("",)
    reference_size = read_reference_size(keys)
    reference = reference_body(reference_size, keys.flaws)
    with located("[parameters]"):
        compressive_strength, keys = take_compressive_strength(keys)
        retention, keys = take_retention(keys)
        priors = {"": read_parameters(keys.parameters, wanted, growth)}
    if not keys.tests and not priors[""]:
        raise InputError("the study has neither [[tests]] nor [parameters]")

    is_thermal = (
        ageing_for(Observations.collect(), priors[""]).needs_temperature
        or ACTIVATION_ENERGY.name in priors[""]
        or keys.reference_temperature is not None
    )
    read_with = partial(
        read_tests,
        keys.tests,
        folder,
        keys.flaws,
        reference,
        is_thermal=is_thermal,
        has_retention=bool(retention),
    )
    other_flaws = {flaws: False for flaws in _untested_flaws(keys) if flaws != keys.flaws}
    read = read_with(other_flaws=other_flaws)
    origins = read_origins(keys.origins, read.tests, keys.parameters, wanted, growth)
    priors |= {label: own for label, (_, own) in origins.items()}
    kinds = [keys.flaws, *(flaws for flaws, _ in origins.values())]
    needed = {flaws: True for flaws in kinds if flaws != keys.flaws}  # only the tables tell them
    if needed:
        read = read_with(other_flaws=other_flaws | needed)
    observations = Observations.collect(read.tests, read.sources)
    if not (is_thermal or growth or _asks_for_a_life(keys)):
        observations = at_one_rate_as_strengths(observations, priors, has_retention=bool(retention))
    flaws_are_open = not origins and _leaves_flaws_open(keys, observations, priors[""])
    observations, priors = with_reference(
        keys.reference_temperature, observations, priors, forms[0]
    )
    part = part_for(kinds, keys.part or PartKeys(), inputs.folder, reference, observations)
    requirement = read_requirement(keys.requirement, inputs.folder, part.body)

    ageings = {ageing_for(observations, own, form) for own in priors.values() for form in forms}
    bodies = (*observations.bodies, part.body)
    laws, left_out = _laws(named, ageings, bodies, observations, priors[""])
    with located("[parameters]"):
        for own in priors.values():
            _check_all_used(own, [*laws.values(), *wanted], observations, forms)
    with located("[requirement]"):
        service = resolve(
            requirement,
            part,
            ages=ageings != {Ageing},
            has_retention=bool(retention or tested_retention(observations)),
        )
        check_least_modulus(observations, service.part, service)

    return Study(
        title=keys.title or title,
        laws=tuple(laws),
        flaws=keys.flaws,
        reference_size=reference_size,
        observations=observations,
        service=service,
        seed=keys.seed,
        draws=keys.draws,
        sampler=keys.sampler,
        cautions=(*inputs.cautions, *read.cautions, *_other_medium(keys.medium, read.medium)),
        origins={label: flaws for label, (flaws, _) in origins.items()},
        priors=priors,
        assumed_inert=read.assumed_inert,
        accepted=read_accepted(keys.accepted),
        medium=keys.medium or read.medium,
        flaws_are_open=flaws_are_open,
        compressive_strength=compressive_strength,
        growth=growth,
        form=forms[0],
        retention=retention,
        source=source,
        revision=keys.revision or "",
        own_laws={name: law for name, law in laws.items() if not is_built_in(law)},
        left_out=tuple(left_out),
        laws_are_named=bool(named),
        draws_are_named="draws" in keys.model_fields_set,
        provenance=inputs.provenance,
    )


def _untested_flaws(keys: StudyKeys) -> list[str]:
    """The kinds of flaw that a verdict may have to allow for, where the specimens have a shape."""
    has_shapes = bool(keys.tests) and keys.tests[0].shape is not None
    return ["volume", "surface"] if has_shapes and keys.flaws != "length" else []


def _asks_for_a_life(keys: StudyKeys) -> bool:
    return str(keys.requirement.get("life", "none")).lower() != "none"


def _other_medium(stated: str | None, in_tables: str) -> Iterator[Caution]:
    if stated and in_tables and not are_one_medium(stated, in_tables):
        yield Caution(
            "medium-differs",
            f'The study takes crack growth to hold in "{stated}", but its tables name '
            f'"{in_tables}". Check that both mean the same.',
        )


def _leaves_flaws_open(keys: StudyKeys, tests: Observations, stated: Mapping[str, Prior]) -> bool:
    """A parameter that refers to the reference size says that this is a volume."""
    is_tied = ageing_for(tests, stated).needs_of_law or any(
        law.level in stated for law in LAWS.values()
    )
    has_shapes = any(body.shape for body in tests.bodies)
    return has_shapes and not is_tied and "flaws" not in keys.model_fields_set


def _laws(
    named: list[Law],
    ageings: set[type[Ageing]],
    bodies: tuple[Body, ...],
    observations: Observations,
    priors: Mapping[str, Prior],
) -> tuple[dict[str, Law], list[Caution]]:
    """Those to fit. For bundles and oxidation, only Weibull's is tried unasked."""
    if not named and (
        any(a.needs_of_law for a in ageings) or any(b.spectrum.fibres for b in bodies)
    ):
        return {"weibull": LAWS["weibull"]}, []
    with located("laws"):
        for law, ageing in product(named, ageings):
            check_law(law, ageing, bodies)
    return ({law.name: law for law in named}, []) if named else default_laws(observations, priors)


def _check_all_used(
    priors: Mapping[str, Prior], laws: list[Law], observations: Observations, forms: Sequence[str]
) -> None:
    of_laws = {parameter.name for law in laws for parameter in law.parameters}
    of_ageing = {p.name for form in forms for p in ageing_for(observations, priors, form).statable}
    if unused := sorted(priors.keys() - of_laws - of_ageing - {p.name for p in of_any_law()}):
        names = listed(dict.fromkeys(law.name for law in laws))
        raise InputError(f"{unused[0]} is no parameter of {names}; add its law to laws")
    if len(observations.batches) < 2 and any(name.startswith("batch_") for name in priors):
        raise InputError("the spread between batches needs specimens from at least two")
    of_ageing.add(REFERENCE.name)  # that is checked as it is read
    for name in (name for name in priors if name not in of_laws | of_ageing):
        if kinds := [k.name for k in AGEINGS.values() if name in (p.name for p in k.statable)]:
            serves = " or ".join(kinds).replace("-", " ")
            if any(forms) and CrackGrowth.name in kinds:
                serves = "the power law"
            raise InputError(f"{name} serves {serves} only, which this study does not have")
