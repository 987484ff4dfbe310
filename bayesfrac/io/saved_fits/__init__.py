"""A fit as one netCDF file. ARCHITECTURE.md describes the format."""

import hashlib
import json
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import xarray as xr

from bayesfrac.core.fit import Fit
from bayesfrac.errors import InputError, located
from bayesfrac.files import check_destination, write_whole
from bayesfrac.io.saved_fits.contents import (
    alternative_groups,
    assemble,
    field_groups,
    groups_of,
    record_of,
    rival_groups,
)
from bayesfrac.io.saved_fits.hdf5 import check_arrays, check_heaps, writing
from bayesfrac.io.saved_fits.migration import migrated
from bayesfrac.laws.law import Law

FORMAT = 9


def check_fit_destination(path: Path) -> None:
    # The suffix keeps a slip from overwriting a table or a study.
    if path.suffix != ".nc":
        raise InputError(f"{path}: the name of a saved fit must end in .nc")
    check_destination(path, is_folder=False)


def save_fit(fit: Fit, path: Path) -> None:
    """Whole or not at all."""
    check_fit_destination(path)
    write_whole(path.parent, {path.name: partial(write_fit, fit)})


def write_fit(fit: Fit, path: Path) -> None:
    groups = groups_of(fit) | rival_groups(fit) | field_groups(fit) | alternative_groups(fit)
    record = json.dumps(record_of(fit), indent=1, ensure_ascii=False)
    tree = xr.DataTree.from_dict(groups)
    tree.attrs = {"bayesfrac_format": FORMAT, "bayesfrac": record}
    tree.attrs["bayesfrac_sha256"] = _digest(record, groups)
    with writing(path) as file:
        tree.to_netcdf(file, engine="h5netcdf")


def read_fit(path: Path, law: Law | None = None) -> Fit:
    """`law` is the user's own, if the fit has one: a file holds no code."""
    with located(str(path)):
        if path.is_dir():
            raise InputError("this is a folder; name one LAW.nc in it")
        if not path.is_file():
            raise InputError("no such file")
        try:
            return assemble(*_read(path), law)
        except InputError:
            raise
        except Exception as error:  # a damaged file can fail anywhere in HDF5 or in the record
            raise InputError(f"not a saved fit, or a damaged one ({error})") from None


def _read(path: Path) -> tuple[dict[str, Any], dict[str, xr.Dataset]]:
    check_heaps(path)
    with h5py.File(path, "r") as file:
        _check_self_contained(file)
        check_arrays(file)
    with xr.open_datatree(path, engine="h5netcdf", decode_timedelta=False) as tree:
        if "bayesfrac_format" not in tree.attrs:
            raise InputError("this netCDF file is not a fit saved by bayesfrac")
        if (found := int(tree.attrs["bayesfrac_format"])) > FORMAT:
            raise InputError(
                f"saved in format {found}, and this release reads up to {FORMAT}; upgrade bayesfrac"
            )
        groups = {name: node.to_dataset().load() for name, node in tree.children.items()}
        record, digest = tree.attrs["bayesfrac"], tree.attrs.get("bayesfrac_sha256")
    if digest != (_digest(record, groups) if found > 2 else None):
        raise ValueError("it has changed since it was saved")
    if found < 3:
        _check_unguarded_arrays(groups)
    return migrated(found, json.loads(record), groups)


def _check_self_contained(group: h5py.Group, depth: int = 0) -> None:
    """HDF5 can take its numbers from any other file, of which nobody would know."""
    for name in group:
        is_own = isinstance(group.get(name, getlink=True), h5py.HardLink)
        if is_own and isinstance(item := group[name], h5py.Dataset):
            is_own = not (item.external or item.is_virtual)
        elif is_own and isinstance(item, h5py.Group):
            if depth:
                raise ValueError(f"a fit has no group {item.name}")
            _check_self_contained(item, depth + 1)
        if not is_own:
            raise InputError(f"'{name}' is a link, or is stored in another file; a fit has neither")


def _check_unguarded_arrays(groups: Mapping[str, xr.Dataset]) -> None:
    """Look for the damage that the checksums of formats 1 and 2 miss."""
    for group in groups.values():
        for name in {"chain", "draw", "specimen"} & set(group.coords):
            if not np.array_equal(group[name], np.arange(group[name].size)):
                raise ValueError(f"its {name}s are misnumbered")
        for name in {"stress", "specimens", "size", "entries"} & set(group.variables):
            if group[name].size and not group[name].any():  # the checksum of zeros is zero
                raise ValueError(f"its array '{name}' is blank")


def _digest(record: str, groups: Mapping[str, xr.Dataset]) -> str:
    """Of the record, and of every array with its name, shape and attributes."""
    digest = hashlib.sha256(record.encode())
    for group in sorted(groups):
        digest.update(json.dumps(groups[group].attrs, sort_keys=True, default=float).encode())
        for name, array in sorted(groups[group].variables.items(), key=lambda item: str(item[0])):
            words = None if array.dtype.kind in "fiub" else array.values.astype(str).tolist()
            about = [group, name, array.dims, array.shape, array.attrs, words]
            digest.update(json.dumps(about, sort_keys=True, default=float).encode())
            digest.update(b"" if words else np.ascontiguousarray(array.values, "<f8").data)
    return digest.hexdigest()
