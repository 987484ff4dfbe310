"""What the part must achieve."""

from dataclasses import dataclass, replace
from typing import Any, Self

from bayesfrac.errors import InputError, located, unknown
from bayesfrac.units import duration, figure, quantity

_UNITS = {"failure_probability": "", "life": "h", "stress": "MPa", "credibility": ""}


@dataclass(frozen=True)
class Requirement:
    """A target failure probability, a life in h and a peak stress in MPa; each may be absent."""

    failure_probability: float | None = None
    life: float | None = None
    stress: float | None = None
    credibility: float = 0.95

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
            if key == "reliability":
                raise InputError("give failure_probability, which is one minus the reliability")
            if key not in _UNITS:
                raise unknown("key", key, _UNITS)
            if key == "life" and str(entry).lower() == "none" and entry is not None:
                values[key] = None
            elif entry is not None:
                with located('life (or "none", for fast fracture)' if key == "life" else key):
                    values[key] = quantity(entry, _UNITS[key])
        return replace(self, **values)

    @property
    def asks_something(self) -> bool:
        return self.failure_probability is not None or self.stress is not None

    def __str__(self) -> str:
        terms = ["fast fracture" if self.life is None else f"a life of {duration(self.life)}"]
        if self.stress is not None:
            terms.append(f"a peak stress of {figure(self.stress)} MPa")
        if self.failure_probability is not None:
            terms.append(f"failure probability at most {figure(self.failure_probability)}")
        return f"{', '.join(terms)}, with {figure(100 * self.credibility)} % credibility"
