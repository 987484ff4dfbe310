"""Another study, put to an existing fit. Each key that it states is used, or is refused."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from bayesfrac.ageing.arrhenius import DRIFT, REFERENCE
from bayesfrac.ageing.crack_growth import CrackGrowth
from bayesfrac.bodies.body import reference_body
from bayesfrac.bodies.spectrum import Floats
from bayesfrac.core.conditions import RATE, TEMPERATURE
from bayesfrac.core.logged import are_one_medium
from bayesfrac.core.observations import Observations
from bayesfrac.core.priors import Prior
from bayesfrac.core.study import Study
from bayesfrac.errors import Caution, InputError, Objection, distinct, listed, located
from bayesfrac.io.study.origins import read_origins
from bayesfrac.io.study.parameters import read_forms, read_parameters, take_compressive_strength
from bayesfrac.io.study.retention import take_retention
from bayesfrac.io.study.schema import StudyKeys
from bayesfrac.io.study.series import read_tests
from bayesfrac.io.study.service import (
    holding_a_part,
    part_for,
    read_accepted,
    read_reference_size,
    read_requirement,
)
from bayesfrac.laws import as_law
from bayesfrac.laws.law import Law
from bayesfrac.service.requirement import Requirement
from bayesfrac.service.service import Service
from bayesfrac.units import quantity

_OF_SAMPLING = ("seed", "draws", "sampler")


def read_other_study(source: Any, study: Study, law: Law) -> Study:
    """Return the fit's `study` with the other's part, and with what else it can take of that.

    Its service is not yet resolved. What was accepted for the one part is not for the other,
    unless its own study says so.
    """
    with holding_a_part(source) as (keys, part_keys, folder):
        with located("[parameters]"):
            compressive_strength, keys = take_compressive_strength(keys)
            retention, keys = take_retention(keys)
        with located("laws"):
            laws = [as_law(entry) for entry in keys.laws or []]
        differing = list(_not_the_fits(keys, study, [*laws, law]))
        if retention and retention != study.retention:
            differing.append("[parameters] states another strength_retention than the fit has")
        with_logs = _with_their_logs(keys, study, folder) if keys.tests and not differing else study
        if with_logs is None:
            differing.append("[[tests]] holds other specimens than the fit was made with")
        if with_logs is None or differing:
            raise InputError(
                f"{listed(differing)}. A fit cannot change: review this study, or keep only its "
                "[part] and [requirement]"
            )
        study, reference = with_logs, reference_body(study.reference_size, study.flaws)
        kinds = [study.flaws, *study.origins.values()]
        part = part_for(kinds, part_keys, folder, reference, study.observations)
        asked: Requirement = study.service
        if keys.requirement:
            asked = read_requirement(keys.requirement, folder, part.body)
        elif asked.loads and not part.body.named_fields:
            asked = asked.updated(loads="none", history="none")
        before, period = study.part.body.period, part.body.period
        if before and period and asked is study.service and asked.life and asked.life_is_implied:
            asked = replace(asked, life=asked.life / before * period)  # as many passes
        is_new = keys.medium and not are_one_medium(keys.medium, study.medium)
        if is_new and "medium" not in keys.requirement:  # the fit's is settled, so it is service's
            asked = asked.updated(medium=keys.medium)
        return replace(
            study,
            title=keys.title or (study.title if isinstance(source, Mapping) else Path(source).stem),
            revision=keys.revision or "",
            laws=tuple(own.name for own in laws) or study.laws,
            service=Service.of(asked, part),
            cautions=(*study.cautions, *_not_resampled(keys, study)),
            accepted=read_accepted(keys.accepted),
            flaws_are_open=study.flaws_are_open and "flaws" not in keys.model_fields_set,
            compressive_strength=compressive_strength or study.compressive_strength,
            source="" if isinstance(source, Mapping) else str(source),
        )


def _not_the_fits(keys: StudyKeys, study: Study, laws: list[Law]) -> Iterator[str]:
    """Word each statement on the material that the fit was not made with."""
    if "flaws" in keys.model_fields_set and keys.flaws != study.flaws:
        yield f'flaws is "{keys.flaws}", but the fit is for "{study.flaws}"'
        return
    keys = keys.model_copy(update={"flaws": study.flaws})
    if keys.reference_size is not None and read_reference_size(keys) != study.reference_size:
        yield "reference_size is not the fit's"
    if keys.reference_temperature is not None:
        with located(REFERENCE.name):
            stated, known = quantity(keys.reference_temperature, "K"), study.priors[""]
        if REFERENCE.name in known and abs(stated - known[REFERENCE.name].lower) > DRIFT:
            yield f"{REFERENCE.name} is not the fit's"
        elif REFERENCE.name not in known:
            yield f"the fit has no {REFERENCE.name}"
    forms = read_forms(keys.growth)
    if forms and set(forms) != set(study.growth or [CrackGrowth.form()]):
        yield "growth names other forms than the fit was made with"
    forms = (*study.growth, *forms)
    with located("[parameters]"):
        priors = read_parameters(keys.parameters, laws, forms)
    if keys.origins:
        origins = read_origins(
            keys.origins, study.observations.as_tests(), keys.parameters, laws, forms
        )
        for label, (flaws, own) in origins.items():
            if study.origins.get(label) != flaws or _changed(own, study.priors[label]):
                yield f"the origin {label} is not as the fit has it"
    elif names := _changed(priors, study.priors[""]):
        yield f"[parameters] states another {listed(names)} than the fit was made with"
    is_of_tests = keys.medium and study.medium and "medium" in keys.requirement
    if is_of_tests and not are_one_medium(keys.medium or "", study.medium):
        yield f'medium is "{keys.medium}", but the fit is for "{study.medium}"'


def _changed(stated: Mapping[str, Prior], known: Mapping[str, Prior]) -> list[str]:
    return [name for name, prior in stated.items() if known.get(name) != prior]


def _with_their_logs(keys: StudyKeys, study: Study, folder: Path) -> Study | None:
    """Return the study with what the other's tests log, which no fit depends on.

    It is None unless the results, the bodies and the labels are the same, in any order.
    """
    reference = reference_body(study.reference_size, study.flaws)
    read = read_tests(
        keys.tests,
        folder,
        study.flaws,
        reference,
        is_thermal=False,
        has_retention=bool(study.retention),
        other_flaws={},
    )
    theirs, ours = Observations.collect(read.tests), study.observations
    if len(theirs) != len(ours) or theirs.batches != ours.batches:
        return None
    # The fit may have moved a condition among the logged ones, or taken it from its study's top.
    names = [n for n in theirs.conditions if n != TEMPERATURE.name or theirs.temperature.any()]
    tables = [_fitted_columns(tests, names) for tests in (theirs, ours)]
    first, second = (np.lexsort(table.astype("f4")) for table in tables)
    if not np.allclose(tables[0][:, first], tables[1][:, second], rtol=1e-6, atol=0):
        return None
    logged = ours.logged | theirs.only(first[np.argsort(second)]).logged
    objections = (caution for caution in read.cautions if isinstance(caution, Objection))
    cautions = distinct([*study.cautions, *objections])
    return replace(study, observations=replace(ours, logged=logged), cautions=cautions)


def _fitted_columns(tests: Observations, conditions: list[str]) -> Floats:
    """All that a fit has taken of each specimen, as numbers by column and specimen."""
    columns = [tests.held_stress, tests.lower, tests.upper, tests.size, tests.count]
    columns += [np.unique(labels, return_inverse=True)[1] for labels in (tests.batch, tests.origin)]
    was_ramped = tests.logged.get(RATE.name, np.zeros(len(tests))) > 0
    for name in conditions:
        moved = np.nan_to_num(tests.logged.get(name, 0.0)) * was_ramped
        columns.append(tests.conditions[name] + moved)
    columns += [*tests.profile.sum(axis=1).T]
    return np.vstack([*columns, tests.summary.T])


def _not_resampled(keys: StudyKeys, study: Study) -> Iterator[Caution]:
    stated = [key for key in _OF_SAMPLING if key in keys.model_fields_set]
    if differing := [key for key in stated if getattr(keys, key) != getattr(study, key)]:
        yield Caution(
            "not-resampled",
            f"The draws are the fit's own, so they do not follow this study's {listed(differing)}.",
        )
