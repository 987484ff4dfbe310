"""The keys of a study."""

import json
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal, TypeVar

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationError, create_model

from bayesfrac.core.conditions import CONDITIONS
from bayesfrac.errors import Caution, InputError, unknown
from bayesfrac.io.study.toml_text import parse_toml
from bayesfrac.texts import read_any_text

_MOST_BYTES = 5_000_000
_LONGEST_QUOTE = 200

Keys = TypeVar("Keys", bound=BaseModel)


class _Shaped(BaseModel):
    """Keys beyond the declared ones are the shape's dimensions."""

    model_config = ConfigDict(extra="allow", strict=True)

    shape: str | None = None
    criterion: str = "pia"


class SummaryKeys(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True)

    count: int = Field(ge=3, le=5000)
    m: float = Field(ge=0.5, le=500)
    sigma_0: Any = None
    median: Any = None
    mean: Any = None
    method: Literal["ml", "unbiased-ml", "rank-regression"] = "ml"
    ranks: Literal["midpoint", "mean", "median"] | None = None


_CONDITION_FIELDS: dict[str, Any] = {condition.key: (Any, None) for condition in CONDITIONS}
_ConditionKeys: type[BaseModel] = create_model("_ConditionKeys", **_CONDITION_FIELDS)


class TestKeys(_Shaped, _ConditionKeys):  # type: ignore[valid-type, misc]
    summary: dict[str, Any] | None = None
    batch: str | None = None
    file: str | Path | None = None
    data: Any = None
    profile: Any = None
    columns: dict[str, str | int | list[str | int]] = {}
    ignore: list[str | int] = []
    statuses: dict[str, Any] = {}
    unit: str | None = None
    units: dict[str, str] = {}
    decimal: Literal[".", ","] | None = None
    sheet: str | int | None = None
    encoding: str | None = None
    header_row: int | None = Field(None, ge=0, le=10**6)
    skip_rows: Any = []
    keep_rows: Any = []
    curve: Literal[False] | None = None

    @property
    def is_inert(self) -> bool:
        return isinstance(self.stress_rate, str) and self.stress_rate.strip().lower() == "inert"


class PartKeys(_Shaped):
    count: int = Field(default=1, ge=1, le=10**18)
    lots: int | None = Field(default=None, ge=1)
    residual_stress: Any = None
    crack_face_pressure: bool | None = None


class OriginKeys(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True)

    flaws: Literal["volume", "surface", "length"] | None = None
    parameters: dict[str, Any] = {}


class StudyKeys(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True)

    title: str | None = None
    revision: str | None = None
    laws: list[Any] | None = Field(None, min_length=1)
    growth: list[Any] | None = Field(None, min_length=1)
    flaws: Literal["volume", "surface", "length"] = "volume"
    reference_size: Any = None
    reference_temperature: Any = None
    medium: str | None = None
    seed: int = Field(1, ge=0)
    draws: int = Field(2000, ge=20, le=1_000_000)
    sampler: Literal["nutpie", "pymc"] = "nutpie"
    tests: list[TestKeys] = []
    parameters: dict[str, Any] = {}
    origins: dict[str, Any] = {}
    part: PartKeys | None = None
    requirement: dict[str, Any] = {}
    accepted: dict[str, Any] = {}


def read_toml(path: Path) -> tuple[dict[str, Any], list[Caution]]:
    """With a warning if its encoding had to be guessed."""
    text, encoding, is_guess = read_any_text(path, most_bytes=_MOST_BYTES)
    message = f"{path.name} is not UTF-8, and was read as {encoding}. Check its names and titles."
    try:
        return parse_toml(text), [Caution("guessed-encoding", message)] if is_guess else []
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"not valid TOML: {error}") from None


def read_assignments(assignments: list[str], flag: str = "--key") -> dict[str, Any]:
    """KEY=VALUE as in TOML, except that a string needs no quotes."""
    lines = []
    for assignment in assignments:
        key, _, value = assignment.partition("=")
        try:
            parse_toml(assignment)
            lines.append(assignment)
        except tomllib.TOMLDecodeError:
            lines.append(f"{key}={json.dumps(value.strip())}")
    try:
        return parse_toml("\n".join(lines))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{flag}: write each key once, as KEY=VALUE ({error})") from None


def is_from_pymc(value: Any) -> bool:
    """Told without loading PyMC."""
    return type(value).__module__.startswith("pytensor.")


def _as_toml_has_it(value: Any, key: object = None) -> Any:
    """Python's other spellings of a list, an integer or a unit."""
    if key in ("data", "history", "profile") or is_from_pymc(value):
        return value
    if key == "growth" and not (value is None or isinstance(value, list | tuple)):
        return [value]
    if isinstance(value, Mapping):
        return {name: _as_toml_has_it(entry, name) for name, entry in value.items()}
    if isinstance(value, list | tuple) or (key == "between" and np.ndim(value) == 1):
        return [_as_toml_has_it(entry) for entry in value]
    if isinstance(value, np.generic):
        value = value.item()
    if key in ("batch", "revision") and type(value) is int:
        return str(value)
    if (
        key in ("count", "lots", "copies", "draws")
        and isinstance(value, float)
        and value.is_integer()
    ):
        return int(value)
    is_pint_unit = hasattr(value, "dimensionality") and not hasattr(value, "magnitude")
    return f"{value:D}" if is_pint_unit else value


def validate(entries: Mapping[str, Any], model: type[Keys]) -> Keys:
    """Check the keys and their types, and name the first that is wrong."""
    try:
        return model.model_validate(_as_toml_has_it(entries))
    except ValidationError as errors:
        error = errors.errors()[0]
    top, *inner = error["loc"]
    if error["type"] == "extra_forbidden":
        raise unknown("key", top, model.model_fields)
    if error["type"] == "missing":
        raise InputError(f"needs {top}")
    if top == "tests" and not inner:
        raise InputError("tests: write each series under [[tests]], with double brackets")
    place = str(top)
    if top == "tests":
        place = f"[[tests]] {int(inner.pop(0)) + 1}"
    elif top == "part":
        place = "[part]"
    if inner and isinstance(inner[0], str):
        place += f": {inner[0]}"
    expected = error["msg"].replace("Input should", "should").partition(" or instance of")[0]
    given = repr(error["input"])
    if len(given) > _LONGEST_QUOTE:
        given = f"this {type(error['input']).__name__}"
    raise InputError(f"{place}: {expected.replace('dictionary', 'table')}, not {given}")
