"""A fit as a record of plain data and groups of arrays, and back."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import xarray as xr

from bayesfrac.ageing import BUILT_IN
from bayesfrac.ageing.retention import Retention
from bayesfrac.bodies.alternatives import Alternative
from bayesfrac.bodies.body import Body, Part
from bayesfrac.bodies.superposition.fields import Fields
from bayesfrac.core.fit import Fit, Rival
from bayesfrac.core.material import Material, Population
from bayesfrac.core.observations import Observations
from bayesfrac.core.priors import Prior
from bayesfrac.core.study import Study
from bayesfrac.errors import InputError
from bayesfrac.io.saved_fits.fields import fields_group, fields_record, read_fields
from bayesfrac.io.saved_fits.records import (
    DIAGNOSTICS,
    LOAD,
    SOLUTION,
    SOURCE,
    read_ageing,
    read_prior,
    read_warnings,
    write_ageing,
    write_prior,
    write_warnings,
)
from bayesfrac.io.saved_fits.specimens import read_columns, specimens_group
from bayesfrac.io.saved_fits.spectra import read_spectra, write_spectra
from bayesfrac.laws import LAWS, as_law, is_built_in
from bayesfrac.laws.law import Law
from bayesfrac.service.requirement import Requirement
from bayesfrac.service.service import Service

_OF_BODY = (
    "shape",
    "description",
    "words",
    "name",
    "criterion",
    "total_size",
    "youngs_modulus",
    "strain_limit",
    "compression",
    "unread_tension",
    "unread_compression",
    "is_wetted",
)
_OF_STUDY: tuple[str, ...] = (
    "title",
    "flaws",
    "reference_size",
    "seed",
    "draws",
    "sampler",
    "medium",
)
_OF_STUDY += ("flaws_are_open", "compressive_strength", "form")
_OF_POPULATION = ("origin", "flaws", "reference_size", "tested_size")
_OF_SAMPLER = ("log_likelihood", "sample_stats", "batches", "batch_effects", "refits")


def _bodies(study: Study) -> dict[str, list[Body]]:
    """By kind of flaws, those of the specimens and then the part's."""
    return {
        flaws: [*study.observations.bodies_for(flaws), study.part.holding(flaws).body]
        for flaws in (study.flaws, *study.origins.values(), *study.observations.others)
    }


def _fields(study: Study) -> dict[str, Fields]:
    """The part's, by kind of flaws."""
    bodies = {study.flaws: study.part.body, **study.part.others}
    return {flaws: body.fields for flaws, body in bodies.items() if body.fields}


def field_groups(fit: Fit) -> dict[str, xr.Dataset]:
    return {f"fields_{flaws}": fields_group(own) for flaws, own in _fields(fit.study).items()}


def alternative_groups(fit: Fit) -> dict[str, xr.Dataset]:
    return {
        f"alternatives_{flaws}": write_spectra(spectra, flaws)
        for flaws, bodies in _bodies(fit.study).items()
        if (spectra := [own.spectrum for body in bodies for own in body.alternatives.values()])
    }


def _with_alternatives(
    bodies: list[Body], records: list[dict[str, Any]], group: xr.Dataset | None
) -> list[Body]:
    if group is None:
        return bodies
    are_oriented = [flag for record in records for flag in record["alternatives"].values()]
    spectra = iter(read_spectra(group, are_oriented))
    return [
        replace(
            body, alternatives={name: Alternative(next(spectra)) for name in record["alternatives"]}
        )
        for body, record in zip(bodies, records, strict=True)
    ]


def spectra_group(flaws: str, own: str) -> str:
    return "constant_data" if flaws == own else f"spectra_{flaws}"


def groups_of(fit: Fit) -> dict[str, xr.Dataset]:
    fit.check_law_unchanged()
    groups = {"posterior": fit.posterior, **fit.groups}
    for flaws, bodies in _bodies(fit.study).items():
        spectra = [body.spectrum for body in bodies]
        groups[spectra_group(flaws, fit.study.flaws)] = write_spectra(spectra, flaws)
    if len(tests := fit.observations):
        groups["observed_data"] = specimens_group(tests)
    return groups


def record_of(fit: Fit) -> dict[str, Any]:
    study = fit.study
    return {
        "law": fit.law,
        "own_law_hazards": fit.own_law_hazards,
        **{key: getattr(study, key) for key in _OF_STUDY},
        "laws": study.laws,
        "growth": study.growth,
        "populations": _populations_record(fit.material),
        "stated_priors": {origin: _priors_record(own) for origin, own in study.priors.items()},
        "stated_retention": [[at, write_prior(prior)] for at, prior in study.retention.items()],
        "assumed_inert": study.assumed_inert,
        "accepted": study.accepted,
        "bodies": {flaws: list(map(_body_record, own)) for flaws, own in _bodies(study).items()},
        "sources": list(map(SOURCE.write, study.observations.sources)),
        "count": study.part.count,
        "lots": study.part.lots,
        "crack_face_pressure": study.part.crack_face_pressure,
        "fields": {flaws: fields_record(own) for flaws, own in _fields(study).items()},
        "residual_stress": study.part.body.residual_stress,
        "part_flaws": [study.flaws, *study.part.others],
        "requirement": _requirement_record(study.service),
        "study_warnings": write_warnings(study.cautions),
        "warnings": write_warnings(fit.cautions),
        "diagnostics": fit.diagnostics and DIAGNOSTICS.write(fit.diagnostics),
        "versions": fit.versions,
        "governed": fit.governed,
        "rivals": [
            {"code": code, "law": law, "failure": rival.failure}
            | {"elpd": rival.elpd, "is_rejected": rival.is_rejected}
            | {"populations": rival.fit and _populations_record(rival.fit.material)}
            for (code, law), rival in _rivals(fit).items()
        ],
    }


def _requirement_record(service: Service) -> dict[str, Any]:
    """A life that counts the passes of a transient must do so for another transient too."""
    counts_passes = service.life_is_implied and service.part.body.is_transient
    return service.as_record() | ({"life_is_implied": True} if counts_passes else {})


def _rivals(fit: Fit) -> dict[tuple[str, str], Rival]:
    """A file holds no code, so of another law of the user's only this is kept: who governed."""
    lost = Rival(None, "" if fit.governed else "it is a law of your own, which a file cannot hold")
    return {
        key: rival if not rival.fit or _needs_no_more_code(rival.fit, fit) else lost
        for key, rival in (fit.rivals or {}).items()
    }


def _needs_no_more_code(rival: Fit, fit: Fit) -> bool:
    kinds = (*BUILT_IN, *map(type, fit.material.ageings))
    has_law = is_built_in(rival.material.law) or rival.law == fit.law
    return has_law and all(type(ageing) in kinds for ageing in rival.material.ageings)


def rival_groups(fit: Fit) -> dict[str, xr.Dataset]:
    return {
        f"rival_{index}_{name}": group
        for index, (other, *_) in enumerate(_rivals(fit).values())
        if other
        for name, group in {"posterior": other.posterior, **other.groups}.items()
    }


def _populations_record(material: Material) -> list[dict[str, Any]]:
    return [
        {key: getattr(population, key) for key in _OF_POPULATION}
        | {
            "ageing": write_ageing(population.ageing),
            "retention": population.retention.temperatures,
        }
        | {"priors": _priors_record(population.priors)}
        for population in material.populations
    ]


def _priors_record(priors: dict[str, Prior]) -> dict[str, Any]:
    return {name: write_prior(prior) for name, prior in priors.items()}


def _body_record(body: Body) -> dict[str, Any]:
    return {
        **{key: getattr(body, key) for key in _OF_BODY},
        "load": body.load and LOAD.write(body.load),
        "warnings": write_warnings(body.cautions),
        "crowding": [{"modulus": modulus, "elements": count} for modulus, count in body.crowding],
        "mesh": body.mesh and SOLUTION.write(body.mesh),
        "fibres": body.spectrum.fibres,
        "is_oriented": body.spectrum.uniaxial is not None,
        "alternatives": {
            name: own.spectrum.uniaxial is not None for name, own in body.alternatives.items()
        },
    }


def read_bodies(records: list[dict[str, Any]], group: xr.Dataset) -> list[Body]:
    spectra = read_spectra(group, [record["is_oriented"] for record in records])
    return [
        Body(
            **{key: record[key] for key in _OF_BODY},
            spectrum=replace(spectrum, fibres=record["fibres"]),
            load=record["load"] and LOAD.read(record["load"]),
            cautions=read_warnings(record["warnings"]),
            crowding=tuple((pair["modulus"], pair["elements"]) for pair in record["crowding"]),
            mesh=record["mesh"] and SOLUTION.read(record["mesh"]),
        )
        for record, spectrum in zip(records, spectra, strict=True)
    ]


def assemble(record: dict[str, Any], groups: dict[str, xr.Dataset], own_law: Law | None) -> Fit:
    name, hazards = record["law"], record["own_law_hazards"]
    if hazards is not None and own_law is None:
        raise InputError(f"this fit is of your own law {name}; open it with load(path, law=...)")
    law = as_law(own_law or name)
    if law.name != name:
        raise InputError(f"this fit is of the law {name}, not of {law.name}")
    study = _read_study(record, groups)
    fit = Fit(
        _read_material(law, record["populations"]),
        groups["posterior"],
        study,
        record["diagnostics"] and DIAGNOSTICS.read(record["diagnostics"]),
        read_warnings(record["warnings"]),
        {key: groups[key] for key in _OF_SAMPLER if key in groups},
        record["versions"],
        hazards and tuple(hazards),
        dict(_read_rivals(record["rivals"], groups, law, study)),
        record["governed"],
    )
    fit.check_law_unchanged()
    return fit.sealed()


def _read_material(law: Law, records: list[dict[str, Any]]) -> Material:
    return Material(
        tuple(
            Population(
                law,
                read_ageing(own["ageing"]),
                _read_priors(own["priors"]),
                **{key: own[key] for key in _OF_POPULATION},
                retention=Retention(tuple(own["retention"])),
            )
            for own in records
        )
    )


def _read_priors(records: dict[str, Any]) -> dict[str, Prior]:
    return {name: read_prior(record) for name, record in records.items()}


def _read_rivals(
    records: list[dict[str, Any]], groups: dict[str, xr.Dataset], own_law: Law, study: Study
) -> Iterator[tuple[tuple[str, str], Rival]]:
    for index, record in enumerate(records):
        fit = None
        if record["populations"]:
            law = own_law if record["law"] == own_law.name else LAWS[record["law"]]
            material = _read_material(law, record["populations"])
            flaws, own = material.populations[0].flaws, f"rival_{index}_"
            fit = Fit(
                material,
                groups[f"{own}posterior"],
                study.holding(flaws) if flaws in study.open_flaws else study,
                groups={"batches": groups[f"{own}batches"]} if material.has_batches else {},
            )
        yield (
            (record["code"], record["law"]),
            Rival(fit, record["failure"], record["elpd"], record["is_rejected"]),
        )


def _read_study(record: dict[str, Any], groups: dict[str, xr.Dataset]) -> Study:
    others = {
        flaws: _with_alternatives(
            read_bodies(own, groups[spectra_group(flaws, record["flaws"])]),
            own,
            groups.get(f"alternatives_{flaws}"),
        )
        for flaws, own in record["bodies"].items()
    }
    for flaws, own in record["fields"].items():
        found, residual = read_fields(own, groups[f"fields_{flaws}"]), record["residual_stress"]
        others[flaws][-1] = replace(
            others[flaws][-1],
            fields=found,
            source=None if residual else found.mesh,
            residual_stress=residual and tuple(residual),
        )
    *bodies, part = others.pop(record["flaws"])
    of_part = {flaws: own[-1] for flaws, own in others.items() if flaws in record["part_flaws"]}
    observations = Observations.collect()
    if bodies:
        observations = Observations(
            **read_columns(groups["observed_data"]),
            bodies=tuple(bodies),
            others={flaws: tuple(own[:-1]) for flaws, own in others.items()},
            sources=tuple(map(SOURCE.read, record["sources"])),
        )
    return Study(
        **{key: record[key] for key in _OF_STUDY},
        laws=tuple(record["laws"]),
        growth=tuple(record["growth"]),
        observations=observations,
        service=Service.of(
            Requirement.from_record(record["requirement"]),
            Part(part, record["count"], of_part, record["lots"], record["crack_face_pressure"]),
        ),
        cautions=read_warnings(record["study_warnings"]),
        origins={own["origin"]: own["flaws"] for own in record["populations"] if own["origin"]},
        priors={origin: _read_priors(own) for origin, own in record["stated_priors"].items()},
        retention={kelvin: read_prior(prior) for kelvin, prior in record["stated_retention"]},
        assumed_inert=tuple(record["assumed_inert"]),
        accepted=record["accepted"],
    )
