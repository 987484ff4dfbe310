"""The study keys of a finite-element result, and what comes of reading one."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, Literal, NamedTuple

from pydantic import BaseModel, ConfigDict, Field

from bayesfrac.bodies.mesh.field import Scalars, StressField
from bayesfrac.bodies.spectrum import Floats
from bayesfrac.errors import Caution, InputError, located
from bayesfrac.io.mesh.readers.results import Step
from bayesfrac.io.tables.columns import split_header
from bayesfrac.units import conversion_factor, tidy


class MeshKeys(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True)

    file: str | Path | None = None
    data: Any = None
    length_unit: str | None = None
    stress_unit: str | None = None
    copies: int = Field(default=1, ge=1, le=10**9)
    load: Any = None
    step: Any = None
    transient: bool | None = None
    time_unit: str | None = None
    temperature_array: str | None = None
    temperature_unit: str | None = None
    array: str | None = None
    components: list[str] | None = None
    columns: dict[str, str] = {}
    axis: Literal["x", "y"] | None = None
    symmetry_planes: list[Any] | None = None
    ignore: list[str] = []
    material: str | int | list[str | int] | None = None
    size_of: Literal["row", "element"] | None = None
    skip_rows: Any = []
    decimal: Literal[".", ","] | None = None
    fields: dict[str, Any] = {}

    def length_factor(self, power: int, header: str = "") -> float:
        return self._factor("length_unit", "mm", power, header)

    def stress_factor(self, header: str) -> float:
        return self._factor("stress_unit", "MPa", 1, header)

    def time_factor(self, header: str) -> float:
        return self._factor("time_unit", "h", 1, header, example="s")

    def _factor(self, key: str, target: str, power: int, header: str, example: str = "") -> float:
        """From the key or from a unit in the header, which must then agree."""
        factors = []
        if (stated := getattr(self, key)) is not None:
            with located(key):
                factors.append(conversion_factor(stated, target) ** power)
        if unit := split_header(header)[1]:
            with located(f"column '{header}'"):
                factors.append(
                    conversion_factor(unit, f"{target}^{power}" if power > 1 else target)
                )
        if not factors:
            raise InputError(f'state the file\'s {key}, as in {key} = "{example or target}"')
        if tidy(factors[0]) != tidy(factors[-1]):
            raise InputError(f"column '{header}' contradicts {key} = '{stated}'")
        return factors[0]


class Series(NamedTuple):
    """The steps of a result: their `times` in the unit of `time_header`, and their `names`.

    `state_at` gives the stress and any temperatures of a step by its index, or says what it lacks.
    """

    times: Sequence[float]
    names: Sequence[str]
    state_at: Callable[[int], tuple[Floats, Scalars | None]]
    time_header: str = ""


class Reading(NamedTuple):
    """One result as read. `words` say which of its elements, steps and arrays were taken.

    Of a file with several steps, `stress_at` gives the stress in another by its number.
    `series` reads them all. `temperature` reads each point's in K, with NaN where it has none.
    `doubts` says whether a stress can be the solution on this mesh.
    """

    field: StressField
    words: list[str]
    cautions: list[Caution]
    is_one_stress_each: bool
    temperature_range: float
    step: Step | None = None
    stress_at: Callable[[int], Floats] | None = None
    is_nonlinear: bool = False
    temperature: Callable[[], Scalars | None] | None = None
    series: Callable[[], Series] | None = None
    doubts: Callable[[Floats], list[Caution]] = lambda stress: []
