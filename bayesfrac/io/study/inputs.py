"""The files and data that a study names."""

import hashlib
import json
import platform
import shlex
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from bayesfrac.core.provenance import Provenance
from bayesfrac.errors import Caution, InputError
from bayesfrac.inference.fitting import library_versions
from bayesfrac.io.mesh.readers.vtk import digest_of, is_grid
from bayesfrac.io.requirement import names_a_history
from bayesfrac.io.study.schema import StudyKeys
from bayesfrac.io.study.stated import as_stated
from bayesfrac.io.tables.table import frame_from_data


@dataclass(frozen=True)
class Inputs:
    """`source` and `overrides` are as the user gave them, and files lie in `folder`."""

    source: Any
    overrides: Mapping[str, Any]
    keys: StudyKeys
    folder: Path
    cautions: tuple[Caution, ...] = ()

    def provenance(self) -> Provenance:
        hashes = {name: _sha256(source) for name, source in self._named()}
        versions = library_versions() | {"python": platform.python_version()}
        return Provenance(hashes, self._command(), versions, as_stated(self.keys))

    @property
    def _study_file(self) -> Path | None:
        is_file = isinstance(self.source, Path) and self.source.suffix.lower() == ".toml"
        return self.source if is_file else None

    def _named(self) -> Iterator[tuple[str, Any]]:
        if self._study_file:
            yield self._study_file.name, self._study_file
        places = {"[part]": (self.keys.part and self.keys.part.model_extra) or {}}
        places |= {f"the field {n}": own for n, own in places["[part]"].get("fields", {}).items()}
        for number, keys in enumerate(self.keys.tests, start=1):
            places[f"[[tests]] {number}"] = {"file": keys.file, "data": keys.data}
            kind = "file" if isinstance(keys.profile, str | Path) else "data"
            places[f"the profile of [[tests]] {number}"] = {kind: keys.profile}
            places[f"the mesh of [[tests]] {number}"] = (keys.model_extra or {}).get("mesh", {})
        history = self.keys.requirement.get("history")
        if names_a_history(history):
            places["the history"] = {"file" if isinstance(history, str | Path) else "data": history}
        for place, entries in places.items():
            if (file := entries.get("file")) is not None:
                yield str(file), self.folder / file
                # XDMF keeps its numbers in a second file.
                heavy = Path(file).with_suffix(".h5")
                if (
                    Path(file).suffix.lower() in (".xdmf", ".xmf")
                    and (self.folder / heavy).is_file()
                ):
                    yield str(heavy), self.folder / heavy
            elif entries.get("data") is not None:
                yield f"the data of {place}", entries["data"]

    def _command(self) -> str | None:
        if self._study_file and not self.overrides:
            return shlex.join(["bayesfrac", "review", self._study_file.name, "-o", "out"])
        source = self._study_file.name if self._study_file else self.source
        source = str(source) if isinstance(source, Path) else source
        try:
            json.dumps([source, dict(self.overrides)])
        except TypeError:
            return None
        keywords = "".join(f", {key}={value!r}" for key, value in self.overrides.items())
        return f"bayesfrac.review({source!r}, 'out'{keywords})"


def _sha256(source: Any) -> str:
    if is_grid(source):
        return digest_of(source)
    if not isinstance(source, Path):
        frame = frame_from_data(source)
        rows = pd.util.hash_pandas_object(frame, index=False).to_numpy()
        return hashlib.sha256(repr(list(frame.columns)).encode() + rows.tobytes()).hexdigest()
    try:
        with source.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise InputError(f"{source}: cannot read the file: {error.strerror}") from None
