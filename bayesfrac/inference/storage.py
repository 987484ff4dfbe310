"""A fit as one netCDF file. docs/saved-fits.md describes the format."""

import json
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from bayesfrac.bodies.body import Body, Load, Part
from bayesfrac.bodies.spectrum import SIZE_UNITS, Spectrum
from bayesfrac.errors import Caution, InputError, located
from bayesfrac.inference.diagnostics import Diagnostics
from bayesfrac.inference.evidence import MEASURED, Evidence
from bayesfrac.inference.fit import Fit
from bayesfrac.inference.formulation import Formulation
from bayesfrac.inference.priors import Prior
from bayesfrac.inference.setting import Origin, Setting
from bayesfrac.laws import law_named
from bayesfrac.requirement import Requirement

# Format 2 adds `per` to each prior. Format 1 has none, which is that field's default.
FORMAT = 2

_SPECIMEN_UNITS = {
    **MEASURED,
    "status": "",
    "batch": "",
    "origin": "",
    "specimens": "",
    "body": "",
    "series": "",
    "row": "",
}
_BODY_KEYS = ("shape", "description", "criterion", "total_size", "youngs_modulus", "strain_limit")
_SAMPLER_GROUPS = ("log_likelihood", "sample_stats", "batches")


def _bodies(setting: Setting) -> list[Body]:
    return [*setting.evidence.bodies, setting.part.body]


def _spectra(setting: Setting) -> xr.Dataset:
    spectra = [body.spectrum for body in _bodies(setting)]
    spectra += [each.uniaxial for each in spectra if each.uniaxial]
    sizes = np.concatenate([spectrum.size for spectrum in spectra])
    return xr.Dataset(
        {
            "log_stress": ("entry", np.concatenate([each.log_stress for each in spectra])),
            "size": ("entry", sizes, {"units": SIZE_UNITS[setting.flaws]}),
            "entries": ("spectrum", [len(spectrum.size) for spectrum in spectra]),
        }
    )


def groups_of(fit: Fit) -> dict[str, xr.Dataset]:
    setting = fit._formulation.setting
    groups = {"posterior": fit.posterior, **fit._groups, "constant_data": _spectra(setting)}
    for index, member in enumerate(fit._formulation.populations.values()):
        groups[f"origin_{index}"] = _spectra(member.setting)
    if len(setting.evidence):
        columns: dict[str, Any] = {
            name: ("specimen", getattr(setting.evidence, name), {"units": unit})
            for name, unit in _SPECIMEN_UNITS.items()
        }
        columns["summary"] = (("specimen", "term"), setting.evidence.summary, {})
        groups["observed_data"] = xr.Dataset(columns, {"specimen": range(len(setting.evidence))})
    return groups


def _body_record(body: Body) -> dict[str, Any]:
    return {
        **{key: getattr(body, key) for key in _BODY_KEYS},
        "load": body.load,
        "warnings": [caution.args for caution in body.cautions],
        "crowding": body.crowding,
        "fibres": body.spectrum.fibres,
        "is_oriented": body.spectrum.uniaxial is not None,
    }


def _read_bodies(records: list[dict[str, Any]], group: xr.Dataset) -> list[Body]:
    ends = np.cumsum(group["entries"].values)[:-1]
    spectra = list(
        map(Spectrum, *(np.split(group[k].values, ends) for k in ("log_stress", "size")))
    )
    uniaxial = iter(spectra[len(records) :])
    return [
        Body(
            **{key: record[key] for key in _BODY_KEYS},
            spectrum=replace(
                spectrum,
                uniaxial=next(uniaxial) if record["is_oriented"] else None,
                fibres=record["fibres"],
            ),
            load=record["load"] and Load(*record["load"]),
            cautions=tuple(Caution(*each) for each in record["warnings"]),
            crowding=tuple((modulus, count) for modulus, count in record["crowding"]),
        )
        for record, spectrum in zip(records, spectra[: len(records)], strict=True)
    ]


def _population_record(formulation: Formulation) -> dict[str, Any]:
    return {
        "priors": {name: asdict(prior) for name, prior in formulation.priors.items()},
        "working_size": formulation.working_size,
        "flaws": formulation.setting.flaws,
        "bodies": [_body_record(body) for body in _bodies(formulation.setting)],
    }


def write_fit(fit: Fit, path: Path) -> None:
    formulation = fit._formulation
    setting = formulation.setting
    record = {
        "law": fit.law,
        **_population_record(formulation),
        "origins": {
            label: _population_record(each) for label, each in formulation.populations.items()
        },
        "title": setting.title,
        "laws": setting.laws,
        "reference_size": setting.reference_size,
        "seed": setting.seed,
        "draws": setting.draws,
        "accounts": setting.evidence.accounts,
        "count": setting.part.count,
        "requirement": setting.requirement.as_record(),
        "study_warnings": [caution.args for caution in setting.cautions],
        "warnings": [caution.args for caution in fit._cautions],
        "diagnostics": fit.diagnostics and asdict(fit.diagnostics),
        "versions": fit._versions,
    }
    groups = groups_of(fit)
    # Checksums turn a damaged draw into an error rather than a wrong number.
    encoding = {
        f"/{path_in_file}": {
            name: {"fletcher32": True} for name in group if group[name].dtype.kind in "fi"
        }
        for path_in_file, group in groups.items()
    }
    tree = xr.DataTree.from_dict(groups)
    tree.attrs = {"bayesfrac_format": FORMAT, "bayesfrac": json.dumps(record, allow_nan=False)}
    tree.to_netcdf(path, engine="h5netcdf", encoding=encoding)


def read_fit(path: Path) -> Fit:
    with located(str(path)):
        if path.is_dir():
            raise InputError("this is a folder; name one LAW.nc in it")
        if not path.is_file():
            raise InputError("no such file")
        try:
            with xr.open_datatree(path, engine="h5netcdf", decode_timedelta=False) as tree:
                if "bayesfrac_format" not in tree.attrs:
                    raise InputError("this netCDF file is not a fit saved by bayesfrac")
                if (found := int(tree.attrs["bayesfrac_format"])) > FORMAT:
                    raise InputError(
                        f"saved in format {found}, and this release reads up to {FORMAT}; "
                        "upgrade bayesfrac"
                    )
                groups = {name: node.to_dataset().load() for name, node in tree.children.items()}
                return _assemble(json.loads(tree.attrs["bayesfrac"]), groups)
        except InputError:
            raise
        except Exception as error:  # a damaged file can fail anywhere in HDF5 or in the record
            raise InputError(f"not a saved fit, or a damaged one ({error})") from None


def _assemble(record: dict[str, Any], groups: dict[str, xr.Dataset]) -> Fit:
    *bodies, part_body = _read_bodies(record["bodies"], groups["constant_data"])
    evidence = Evidence.collect([], [])
    if bodies:
        columns = {
            name: groups["observed_data"][name].values for name in (*_SPECIMEN_UNITS, "summary")
        }
        columns |= {name: columns[name].astype(str) for name in ("status", "batch", "origin")}
        evidence = Evidence(**columns, bodies=tuple(bodies), accounts=tuple(record["accounts"]))

    origins, others = {}, {}
    for index, (label, own) in enumerate(record["origins"].items()):
        *its_bodies, others[own["flaws"]] = _read_bodies(own["bodies"], groups[f"origin_{index}"])
        origins[label] = Origin(own["flaws"], tuple(its_bodies))
    others.pop(record["flaws"], None)
    setting = Setting(
        title=record["title"],
        laws=tuple(record["laws"]),
        flaws=record["flaws"],
        reference_size=record["reference_size"],
        evidence=evidence,
        part=Part(part_body, record["count"], others),
        origins=origins,
        requirement=Requirement.from_record(record["requirement"]),
        seed=record["seed"],
        draws=record["draws"],
        cautions=tuple(Caution(*each) for each in record["study_warnings"]),
    )

    def formulated(own: dict[str, Any], setting: Setting) -> Formulation:
        priors = {name: Prior(**prior) for name, prior in own["priors"].items()}
        return Formulation(law_named(record["law"]), setting, priors, own["working_size"])

    populations = {
        label: formulated(own, setting.of_origin(label)) for label, own in record["origins"].items()
    }
    formulation = replace(formulated(record, setting), populations=populations)
    return Fit(
        groups["posterior"],
        record["diagnostics"] and Diagnostics(**record["diagnostics"]),
        tuple(Caution(*each) for each in record["warnings"]),
        formulation,
        {name: groups[name] for name in _SAMPLER_GROUPS if name in groups},
        record["versions"],
    )
