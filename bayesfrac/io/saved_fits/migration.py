"""The contents of a fit in an earlier format, as the next one has them."""

import re
from typing import Any

import numpy as np
import xarray as xr

from bayesfrac.core.batches import SPREADS
from bayesfrac.core.formulation import default_prior
from bayesfrac.core.observations import STRENGTH_TESTS, nominal_size
from bayesfrac.io.saved_fits.contents import read_bodies, spectra_group
from bayesfrac.io.saved_fits.records import read_ageing, read_prior
from bayesfrac.laws import USUAL_LAWS
from bayesfrac.laws.maths import NUMPY
from bayesfrac.units import tidy

Groups = dict[str, xr.Dataset]

_NEW_IN_7: dict[str, Any] = {"compression": None, "is_wetted": False, "alternatives": {}}
_NEW_IN_7 |= {"unread_tension": 0.0, "unread_compression": 0.0}

# Up to format 5 a warning did not say whether it objects. These codes did.
_OBJECTED = {"no-law-fits", "unsafe-solution", "outside-validity", "nominal-size", "doubtful-draws"}
_OBJECTED |= {"mixed-conditions", "possible-runouts", "possible-sector", "material-unstated"}


def migrated(found: int, record: dict[str, Any], groups: Groups) -> tuple[dict[str, Any], Groups]:
    """Bring the contents of a fit from the format that was `found` to the present one."""
    for last, step in (
        (2, from_format_2),
        (3, from_format_3),
        (4, from_format_4),
        (5, from_format_5),
        (6, from_format_6),
        (7, from_format_7),
        (8, from_format_8),
    ):
        if found <= last:
            record, groups = step(record, groups)
    return record, groups


def from_format_8(record: dict[str, Any], groups: Groups) -> tuple[dict[str, Any], Groups]:
    """Its strength is the same at any temperature."""

    def unheated(owner: dict[str, Any]) -> dict[str, Any]:
        populations = owner["populations"]
        return owner | {"populations": populations and [p | {"retention": []} for p in populations]}

    rivals = list(map(unheated, record["rivals"]))
    return unheated(record) | {"stated_retention": [], "rivals": rivals}, groups


def from_format_7(record: dict[str, Any], groups: Groups) -> tuple[dict[str, Any], Groups]:
    """Its cracks grow by the power law, and its rivals have no scores."""
    rivals = [rival | {"elpd": None, "is_rejected": False} for rival in record["rivals"]]
    return record | {"growth": [], "form": "", "rivals": rivals}, groups


def from_format_6(record: dict[str, Any], groups: Groups) -> tuple[dict[str, Any], Groups]:
    """Its bodies have no alternatives. It has other kinds of flaw only if they are open or seen."""
    has_origins = any(population["origin"] for population in record["populations"])
    changes: dict[str, Any] = {
        "bodies": {
            flaws: [_NEW_IN_7 | body for body in own] for flaws, own in record["bodies"].items()
        },
        "fields": {flaws: own | {"fluid": []} for flaws, own in record["fields"].items()},
        "flaws_are_open": len(record["bodies"]) > 1 and not has_origins,
    }
    return record | changes | {"compressive_strength": None, "crack_face_pressure": None}, groups


def from_format_5(record: dict[str, Any], groups: Groups) -> tuple[dict[str, Any], Groups]:
    """It holds only sentences, from which names, laws and subjects must be read."""
    sources = [
        {
            "name": account.partition(": ")[0] if ": " in account else "",
            "account": account,
            "words": account,
        }
        for account in record.pop("accounts")
    ]
    changes: dict[str, Any] = {
        key: [_warning(own, record["law"]) for own in record[key]]
        for key in ("warnings", "study_warnings")
    }
    bodies = {flaws: list(map(_named_body, own)) for flaws, own in record["bodies"].items()}
    return record | changes | {"sources": sources, "bodies": bodies}, groups


def _warning(record: dict[str, Any], law: str = "") -> dict[str, Any]:
    message = record["message"]
    return record | {
        "law": law if re.match(rf"(Origin \w+: )?{re.escape(law)}: ", message) else "",
        "subject": STRENGTH_TESTS if message.startswith("The strength tests") else "",
        "objects": record["code"] in _OBJECTED,
    }


def _named_body(record: dict[str, Any]) -> dict[str, Any]:
    words = record["description"]
    name = words.partition(",")[0].removeprefix("mesh ") if record["shape"] == "mesh" else ""
    return record | {
        "words": words,
        "name": name,
        "warnings": list(map(_warning, record["warnings"])),
    }


def from_format_4(record: dict[str, Any], groups: Groups) -> tuple[dict[str, Any], Groups]:
    """Its part has one field."""
    return record | {"fields": {}, "residual_stress": None}, groups


def from_format_3(record: dict[str, Any], groups: Groups) -> tuple[dict[str, Any], Groups]:
    """It has no rivals, and of the study's own words only the priors of its law."""
    stated: dict[str, Any] = {"": {}} | {
        own["origin"]: _stated(record, own) for own in record["populations"]
    }
    series = []
    if (table := groups.get("observed_data")) is not None:
        is_inert = (table["rate"] == 0) & (table["time"] == 0) & (table["status"] != "loading")
        series = np.unique(table["series"].values[is_inert.values]).tolist()
    bodies = {
        flaws: [body | {"mesh": _solution(body)} for body in own]
        for flaws, own in record["bodies"].items()
    }
    changes: dict[str, Any] = {
        "stated_priors": stated,
        "assumed_inert": series,
        "accepted": {},
        "bodies": bodies,
    }
    changes |= {"lots": None, "part_flaws": list(bodies), "rivals": [], "governed": None}
    changes["medium"] = ""
    return record | changes, groups


def _stated(record: dict[str, Any], population: dict[str, Any]) -> dict[str, Any]:
    """The priors that are no defaults."""
    ageing = read_ageing(population["ageing"])
    law = USUAL_LAWS.get(record["law"])
    known = (*ageing.parameters, *SPREADS, *ageing.spreads(), *(law.parameters if law else ()))
    defaults = {parameter.name: default_prior(parameter) for parameter in known}
    return {
        name: prior
        for name, prior in population["priors"].items()
        if not prior["vague"] and read_prior(prior) != defaults.get(name)
    }


def _solution(body: dict[str, Any]) -> dict[str, Any] | None:
    """A mesh's error was not estimated. It is let pass only with quadratic elements."""
    words = body["description"]
    is_quadratic = re.search(r"(hedron|wedge|tetra|quad|triangle)\d", words) and "nodal" in words
    is_linear = re.search(r"\d (hexahedron|wedge|tetra|quad|triangle)\b", words)
    if body["shape"] != "mesh" or (is_quadratic and not is_linear):
        return None
    peak = float(re.findall(r"peak (\S+) MPa", words)[-1])
    return {"peak": peak, "temperature_range": 0.0, "allowances": []}


def from_format_2(record: dict[str, Any], groups: Groups) -> tuple[dict[str, Any], Groups]:
    """Format 1 differs only in that its priors have no `per`, which is that field's default."""
    bodies, populations = {record["flaws"]: record["bodies"]}, []
    for index, (origin, own) in enumerate((record["origins"] or {"": record}).items()):
        flaws = own["flaws"]
        if flaws not in bodies:
            bodies[flaws] = own["bodies"]
            groups[spectra_group(flaws, record["flaws"])] = groups[f"origin_{index}"]
        size = record["reference_size"] if flaws == record["flaws"] else 1.0
        population = {"origin": origin, "flaws": flaws, "reference_size": size}
        population |= {"tested_size": own["working_size"], "priors": own["priors"]}
        populations.append(population | {"ageing": _ageing(own["priors"], groups)})
    if "observed_data" in groups:  # they were sorted
        table = groups["observed_data"].rename(specimens="count")
        order = np.lexsort((table["row"].values, table["series"].values))
        groups["observed_data"] = table.isel(specimen=order)
        scores = groups["log_likelihood"]
        groups["log_likelihood"] = scores.isel(specimen=order).assign_coords(scores.coords)
    if "batches" in groups:
        records = [_NEW_IN_7 | _named_body(_body(own)) for own in record["bodies"]]
        bodies_read = read_bodies(records, groups["constant_data"])
        sizes = np.array(list(map(nominal_size, bodies_read)))[groups["observed_data"]["body"]]
        populations[0]["tested_size"] = size = tidy(np.exp(np.log(sizes).mean()))
        groups["batch_effects"] = _effects(record, groups, np.log(size / record["reference_size"]))
    changes: dict[str, Any] = {
        key: _named(record[key], "code", "message") for key in ("warnings", "study_warnings")
    }
    changes |= {"populations": populations}
    changes |= {"bodies": {flaws: list(map(_body, own)) for flaws, own in bodies.items()}}
    return record | changes | {"sampler": "nutpie", "own_law_hazards": None}, groups


def _named(rows: list[list[Any]], *names: str) -> list[dict[str, Any]]:
    return [dict(zip(names, row, strict=True)) for row in rows]


def _body(record: dict[str, Any]) -> dict[str, Any]:
    return record | {
        "mesh": None,
        "load": record["load"] and _named([record["load"]], "kind", "stress")[0],
        "warnings": _named(record["warnings"], "code", "message"),
        "crowding": _named(record["crowding"], "modulus", "elements"),
    }


def _ageing(priors: dict[str, Any], groups: Groups) -> dict[str, Any]:
    """These formats told it only by the names of the parameters."""
    is_alone = not priors.keys() & {"sigma_0", "k"}
    if "n" in priors:
        table, b = groups.get("observed_data"), priors.get("B", {"vague": True})
        has_rates = table is not None and bool(table["rate"].any())
        rates_alone = has_rates and (b.get("lower"), b.get("upper")) == (1e-8, 1e4)
        if rates_alone and table is not None:
            is_inert = (table["rate"] == 0) & (table["time"] == 0) & (table["status"] != "runout")
            rates_alone = not is_inert.any()
        form = {"rates_alone": rates_alone, "b_is_stated": not (b["vague"] or rates_alone)}
        return {"name": "crack-growth", "lifetimes_alone": is_alone} | form
    if not priors.keys() & {"oxidation_prefactor", "ln_oxidation_constant"}:
        return {"name": "none"}
    form = {"is_product": "ln_oxidation_constant" in priors}
    form |= {"is_isothermal": "activation_temperature" not in priors}
    return {"name": "oxidation", "lifetimes_alone": is_alone} | form


def _effects(record: dict[str, Any], groups: Groups, log_ratio: float) -> xr.Dataset:
    """ln of the factors by which each batch's strength and modulus differ, at the tested size."""
    law = USUAL_LAWS[record["law"]]
    typical: Any = dict(groups["posterior"])
    own = typical | dict(groups["batches"].isel(batch=slice(-1)))
    typical, own = (values | law.rescaled(NUMPY, values, log_ratio) for values in (typical, own))
    scale, modulus = (
        np.log(own[name] / typical[name]) for name in (law.stress_scale, law.scatter[-1])
    )
    strength = (scale - modulus) / typical["mu"] if law.stress_exponent else scale
    effects = {"batch_strength_effect": strength, "batch_modulus_effect": modulus}
    has_effect = record["priors"].get("batch_modulus_spread", {}).get("upper")
    found = xr.Dataset(effects).drop_vars([] if has_effect else "batch_modulus_effect")
    return found.drop_attrs().transpose("chain", "draw", "batch")
