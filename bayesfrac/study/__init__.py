"""A study file, a dict of the same keys, or a bare table, as a checked study."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from bayesfrac.bodies.body import Body, reference_body
from bayesfrac.errors import Caution, InputError, listed, located
from bayesfrac.inference.ageing import AGEING, check_one_mechanism, is_oxidation
from bayesfrac.inference.batches import SPREADS
from bayesfrac.inference.evidence import Evidence
from bayesfrac.inference.formulation import check_bodies_suit
from bayesfrac.inference.identifiability import SIZE_EXPONENT_USEFUL, size_exponent_error
from bayesfrac.inference.priors import Prior
from bayesfrac.inference.setting import Origin, Setting
from bayesfrac.laws import LAWS, law_named
from bayesfrac.laws.oxidation import OXIDATION
from bayesfrac.study.inputs import Inputs
from bayesfrac.study.origins import bodies_like, read_origins
from bayesfrac.study.parameters import read_parameters
from bayesfrac.study.schema import PartKeys, StudyKeys, read_toml, validate
from bayesfrac.study.series import read_tests
from bayesfrac.study.service import part_for, read_reference_size, read_requirement


@dataclass(frozen=True)
class Study:
    """`source` names the study in messages. Laws that the user named must all be fitted.

    Draws are added to meet the aim for the Monte Carlo error, unless the user named their number.
    """

    source: str
    setting: Setting
    priors: dict[str, Prior]
    origin_priors: dict[str, dict[str, Prior]]
    laws_are_named: bool
    left_out: tuple[Caution, ...]
    draws_are_named: bool
    inputs: Inputs

    def with_evidence(self, evidence: Evidence, draws: int, seed: int) -> "Study":
        """More specimens may bring in a law that was left out."""
        laws = self.setting.laws
        if self.left_out:
            laws = tuple(_default_laws(evidence, self.priors)[0])
        setting = replace(self.setting, evidence=evidence, laws=laws, draws=draws, seed=seed)
        return replace(self, setting=setting, draws_are_named=True)


def read_study(source: Any, overrides: Mapping[str, Any]) -> Study:
    """Beside a bare table, `overrides` may also hold the keys of its one [[tests]] entry."""
    path = Path(source) if isinstance(source, str | os.PathLike) else None
    if path is not None and path.suffix == ".nc":
        raise InputError(f"{path}: this needs a study or a table; a saved fit serves predict")
    if path is not None and path.suffix.lower() == ".toml":
        with located(str(path)):
            keys = validate({**read_toml(path), **overrides}, StudyKeys)
            return _checked(Inputs(path, overrides, keys, path.parent), str(path), path.stem)
    if isinstance(source, Mapping) and source.keys() & StudyKeys.model_fields.keys():
        keys = validate({**source, **overrides}, StudyKeys)
        return _checked(Inputs(source, overrides, keys, Path()), "", "Study")

    series = {key: value for key, value in overrides.items() if key not in StudyKeys.model_fields}
    entries = {key: value for key, value in overrides.items() if key not in series}
    series |= {"data": source} if path is None else {"file": path}
    if "tests" in entries:
        raise InputError("give either a table or tests, not both")
    keys = validate({**entries, "tests": [series]}, StudyKeys)
    inputs = Inputs(path or source, overrides, keys, Path())
    return _checked(inputs, str(path or ""), path.name if path else "Specimens", is_table=True)


def _checked(inputs: Inputs, source: str, fallback_title: str, *, is_table: bool = False) -> Study:
    keys, folder = inputs.keys, None if is_table else inputs.folder
    reference_size = read_reference_size(keys)
    reference = reference_body(reference_size, keys.flaws)
    with located("[parameters]"):
        priors = read_parameters(keys.parameters)
    if not keys.tests and not priors:
        raise InputError("the study has neither [[tests]] nor [parameters]")
    oxidises = any(each.name in priors for each in OXIDATION)
    evidence, cautions = read_tests(keys.tests, folder, keys.flaws, reference, oxidises=oxidises)
    requirement = read_requirement(keys.requirement, inputs.folder)
    stated = read_origins(keys.origins, evidence, keys.parameters)
    bodies: dict[str, tuple[Body, ...]] = {keys.flaws: evidence.bodies}
    for flaws in {flaws for flaws, _ in stated.values()} - {keys.flaws}:
        again = read_tests(keys.tests, folder, flaws, reference_body(1.0, flaws), oxidises=False)[0]
        bodies[flaws] = bodies_like(evidence, again)
    part = part_for(bodies, keys.part or PartKeys(), inputs.folder, reference, evidence)
    has_bundles = evidence.has_bundles or bool(part.body.spectrum.fibres)
    for each in (priors, *(own for _, own in stated.values())):
        check_one_mechanism(evidence, each, has_bundles)
    if stated and (has_bundles or oxidises):
        raise InputError("origins do not combine with bundles or oxidation")

    with located("laws"):
        laws = [law_named(name).name for name in dict.fromkeys(keys.laws or [])]
    left_out: list[Caution] = []
    if has_bundles or is_oxidation(evidence, priors):
        if set(laws) - {"weibull"}:
            raise InputError("laws: bundles and oxidation are modelled for the weibull law only")
        laws = ["weibull"]
    elif not laws:
        laws, left_out = _default_laws(evidence, priors)
    with located("[parameters]"):
        for each in (priors, *(own for _, own in stated.values())):
            _check_all_used(each, laws)
        if len(evidence.batches) < 2 and any(each.name in priors for each in SPREADS):
            raise InputError("the spread between batches needs specimens from at least two")

    with located("[requirement]"):
        requirement = requirement.on(part)
    with located("laws"):
        for law in laws if keys.laws else ():
            check_bodies_suit(LAWS[law], (*evidence.bodies, part.body))

    setting = Setting(
        title=keys.title or fallback_title,
        laws=tuple(laws),
        flaws=keys.flaws,
        reference_size=reference_size,
        evidence=evidence,
        part=part,
        requirement=requirement,
        seed=keys.seed,
        draws=keys.draws,
        cautions=tuple(cautions),
        origins={label: Origin(flaws, bodies[flaws]) for label, (flaws, _) in stated.items()},
    )
    return Study(
        source,
        setting,
        priors,
        {label: own for label, (_, own) in stated.items()},
        keys.laws is not None,
        tuple(left_out),
        "draws" in keys.model_fields_set,
        inputs,
    )


def _default_laws(
    evidence: Evidence, priors: Mapping[str, Prior]
) -> tuple[list[str], list[Caution]]:
    laws = dict(LAWS)
    if not len(evidence):
        laws = {
            name: law
            for name, law in laws.items()
            if any(each.name in priors for each in law.parameters)
        }
    left_out = []
    if "size_exponent" not in priors and size_exponent_error(evidence) > SIZE_EXPONENT_USEFUL:
        laws.pop("size-effect", None)
        message = "size-effect is left out: the sizes differ too little to fix size_exponent."
        left_out = [Caution("law-left-out", message)] if len(evidence) else []
    return list(laws) or ["weibull"], left_out


def _check_all_used(priors: Mapping[str, Prior], laws: list[str]) -> None:
    used = {each.name for law in laws for each in LAWS[law].parameters}
    if unused := sorted(priors.keys() - used - {each.name for each in (*AGEING, *SPREADS)}):
        raise InputError(f"{unused[0]} is no parameter of {listed(laws)}; add its law to laws")
