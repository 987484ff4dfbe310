"""What the part must achieve."""

import math
from dataclasses import dataclass, replace
from typing import Any, Self

from bayesfrac.bodies.body import LOAD_UNITS, Part, read_load
from bayesfrac.errors import InputError, located, unknown
from bayesfrac.units import duration, figure, quantity

_UNITS = {"failure_probability": "", "life": "h", "stress": "MPa", "credibility": ""}
_HINTS = {
    "reliability": "give failure_probability, which is one minus the reliability",
    **dict.fromkeys(["force", "pressure"], "a force or a pressure goes under the key load"),
}


@dataclass(frozen=True)
class Requirement:
    """A target failure probability, a life in h, a peak stress in MPa and the load behind it."""

    failure_probability: float | None = None
    life: float | None = None
    stress: float | None = None
    credibility: float = 0.95
    load: float | None = None
    load_kind: str | None = None

    def __post_init__(self) -> None:
        if self.failure_probability is not None and not 0 < self.failure_probability < 1:
            raise InputError(
                f"failure_probability must lie between 0 and 1, not {self.failure_probability:g}"
            )
        if not 0.5 <= self.credibility <= 0.999:
            raise InputError(
                f"credibility must lie between 0.5 and 0.999, not {self.credibility:g}"
            )

    def updated(self, /, **entries: object) -> Self:
        """A copy with the entries that are not None read over it."""
        values: dict[str, Any] = {}
        for key, entry in entries.items():
            if key in _HINTS:
                raise InputError(_HINTS[key])
            if key not in (*_UNITS, "load"):
                raise unknown("key", key, [*_UNITS, "load"])
            if key == "life" and str(entry).lower() == "none" and entry is not None:
                values[key] = None
            elif key == "load" and entry is not None:
                with located(key):
                    values["load_kind"], values["load"] = read_load(entry)
            elif entry is not None:
                with located('life (or "none", for fast fracture)' if key == "life" else key):
                    values[key] = quantity(entry, _UNITS[key])
        if values.keys() >= {"stress", "load"}:
            raise InputError("give the stress or the load, not both")
        if "stress" in values:
            values |= {"load": None, "load_kind": None}
        return replace(self, **values)

    def on(self, part: Part) -> Self:
        """With the stress that the load causes in this part."""
        if self.load is None or self.load_kind is None:
            return self
        with located("load"):
            return replace(self, stress=part.body.stress_under(self.load_kind, self.load))

    @property
    def log_life(self) -> float | None:
        return None if self.life is None else math.log(self.life)

    @property
    def asks_something(self) -> bool:
        return (self.failure_probability, self.stress, self.load) != (None, None, None)

    def __str__(self) -> str:
        terms = ["fast fracture" if self.life is None else f"a life of {duration(self.life)}"]
        if self.load is not None and self.load_kind is not None:
            words = "load factor" if self.load_kind == "factor" else self.load_kind
            terms.append(f"a {words} of {figure(self.load)} {LOAD_UNITS[self.load_kind]}".strip())
        if self.stress is not None:
            terms.append(f"a peak stress of {figure(self.stress)} MPa")
        if self.failure_probability is not None:
            terms.append(f"failure probability at most {figure(self.failure_probability)}")
        return f"{', '.join(terms)}, with {figure(100 * self.credibility)} % credibility"
