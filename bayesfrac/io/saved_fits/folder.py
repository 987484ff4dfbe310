"""The fits in the folder of a review."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from bayesfrac.core.fit import Fit
from bayesfrac.core.study import Study
from bayesfrac.errors import InputError
from bayesfrac.io.saved_fits import read_fit


def file_name(law: str, other_form: str = "") -> str:
    """That of a law's fit: under the governing form of crack growth, or under another."""
    return f"{law}.{other_form}.nc" if other_form else f"{law}.nc"


def read_fits(source: Any, study: Study) -> list[Fit]:
    """Return the fits in a folder, in one file or in a list. The study holds any law of its own."""
    if isinstance(source, Fit):
        return [source]
    if isinstance(source, Mapping):
        source = list(source.values())
    if isinstance(source, list | tuple) and source:
        return [fit for item in source for fit in read_fits(item, study)]
    if not isinstance(source, str | os.PathLike):
        raise InputError("fits: expected the folder of a review, a review, or some fits")
    if not (path := Path(source)).is_dir():
        return [read_fit(path, study.own_laws.get(path.name.partition(".")[0]))]
    laws = dict.fromkeys([*study.laws, "two-weibull"])
    files = (path / file_name(law, form) for law in laws for form in ("", *study.growth))
    if not (found := [file for file in files if file.is_file()]):
        raise InputError(f"{path}: holds no {file_name(study.laws[0])}; name a review's folder")
    return read_fits(found, study)
