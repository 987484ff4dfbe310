"""What the part must achieve, and under which conditions."""

import math
from dataclasses import asdict, dataclass, replace
from typing import Any, Self

from bayesfrac.ageing.history import History
from bayesfrac.bodies.body import LOAD_UNITS, Part, read_load
from bayesfrac.errors import InputError, located, unknown
from bayesfrac.units import duration, figure, quantity

_UNITS = {
    "failure_probability": "",
    "life": "h",
    "stress": "MPa",
    "credibility": "",
    "temperature": "K",
    "proof_stress": "MPa",
    "proof_time": "h",
    "proof_unloading": "h",
    "proof_temperature": "K",
    "least_modulus": "",
}
_LOADS = {"load": "stress", "proof_load": "proof_stress"}
_KEYS = (*_UNITS, *_LOADS, "history", "repeat", "batch")
_HINTS = {
    "reliability": "give failure_probability, which is one minus the reliability",
    **dict.fromkeys(["force", "pressure"], "a force or a pressure goes under the key load"),
}
# What "none" takes away.
_NO_PROOF = ("proof_stress", "proof_load", "proof_load_kind", "find_proof")
_OF_PROOF = ("proof_time", "proof_unloading", "proof_temperature")
_NONE = {
    **{key: (key,) for key in ("life", "history", "temperature", "least_modulus", *_OF_PROOF)},
    **dict.fromkeys(["proof_stress", "proof_load"], (*_NO_PROOF, *_OF_PROOF)),
}
_REPLACES = {"proof_stress": _NO_PROOF, "proof_load": _NO_PROOF, "stress": ("load", "load_kind")}


@dataclass(frozen=True)
class Requirement:
    """In h, MPa, N and K. A load comes with its kind, and `on` turns it into the peak stress."""

    failure_probability: float | None = None
    life: float | None = None
    stress: float | None = None
    credibility: float = 0.95
    load: float | None = None
    load_kind: str | None = None
    history: History | None = None
    temperature: float | None = None
    proof_stress: float | None = None
    proof_load: float | None = None
    proof_load_kind: str | None = None
    proof_time: float | None = None
    find_proof: bool | None = None
    batch: str | None = None
    proof_unloading: float | None = None
    proof_temperature: float | None = None
    least_modulus: float | None = None

    def __post_init__(self) -> None:
        if self.failure_probability is not None and not 0 < self.failure_probability < 1:
            raise InputError(
                f"failure_probability must lie between 0 and 1, not {self.failure_probability:g}"
            )
        if not 0.5 <= self.credibility <= 0.999:
            raise InputError(
                f"credibility must lie between 0.5 and 0.999, not {self.credibility:g}"
            )
        for key in _OF_PROOF:
            if getattr(self, key) and not (self.proof_stress or self.proof_load or self.find_proof):
                raise InputError(f"{key} needs a proof_stress or a proof_load")
        if self.least_modulus is not None and not 0.5 <= self.least_modulus <= 200:
            raise InputError(
                f"least_modulus must lie between 0.5 and 200, not {self.least_modulus:g}"
            )
        if self.find_proof and not (self.failure_probability and (self.stress or self.load)):
            raise InputError(
                "to find a proof test, give a failure_probability and a stress or load"
            )

    def updated(self, /, **entries: Any) -> Self:
        """A copy with the entries that are not None read over it. A `history` is already read."""
        for key in entries:
            if key not in _KEYS:
                raise InputError(_HINTS[key]) if key in _HINTS else unknown("key", key, _KEYS)
        given = {key: entry for key, entry in entries.items() if entry is not None}
        for first, second in _LOADS.items():
            if given.keys() >= {first, second}:
                raise InputError(f"give the {second} or the {first}, not both")
        values: dict[str, Any] = {}
        for key, entry in given.items():
            with located('life (or "none", for fast fracture)' if key == "life" else key):
                values |= _read(key, entry)

        history, repeat = values.get("history", self.history), values.pop("repeat", None)
        if repeat and not history:
            raise InputError("repeat needs a history")
        if repeat and "life" in given:
            raise InputError("give the life or the repeat, not both")
        if history and (repeat or (self.life is None and "life" not in given)):
            values["life"] = history.period * (repeat or 1)
        if history and (values.get("life", self.life) or 0) < history.period * (1 - 1e-9):
            raise InputError(
                f"the life must cover the history, which lasts {duration(history.period)}. Give a "
                'life or a repeat, or set history to "none"'
            )
        return replace(self, **values)

    def on(self, part: Part) -> Self:
        """With the stresses that the loads cause in this part."""
        if self.batch is not None and (part.lots or 1) > 1:
            raise InputError(f"the parts come from {part.lots} lots, so name no single batch")
        stresses: dict[str, Any] = {}
        for key, stress in _LOADS.items():
            if (load := getattr(self, key)) is not None:
                with located(key):
                    stresses[stress] = part.body.stress_under(getattr(self, f"{key}_kind"), load)
        return replace(self, **stresses)

    def without_proof(self) -> Self:
        return self.updated(proof_stress="none")

    def as_record(self) -> dict[str, Any]:
        record = {key: value for key, value in asdict(self).items() if value is not None}
        if self.history and not self.history.temperatures:
            del record["history"]["temperatures"]
        return record

    @classmethod
    def from_record(cls, record: dict[str, Any]) -> Self:
        fields = dict(record)
        if rows := record.get("history"):
            fields["history"] = History(**{key: tuple(column) for key, column in rows.items()})
        return cls(**fields)

    @property
    def temperatures(self) -> tuple[float, ...]:
        """In service, as far as they are stated. A history's own come first."""
        own = self.history.temperatures if self.history else ()
        return own or ((self.temperature,) if self.temperature else ())

    @property
    def warmest(self) -> float | None:
        return max(self.temperatures, default=None)

    @property
    def log_life(self) -> float | None:
        return None if self.life is None else math.log(self.life)

    @property
    def log_proof(self) -> float | None:
        return None if self.proof_stress is None else math.log(self.proof_stress)

    @property
    def asks_something(self) -> bool:
        return (self.failure_probability, self.stress, self.load) != (None, None, None)

    def __str__(self) -> str:
        terms = ["fast fracture" if self.life is None else f"a life of {duration(self.life)}"]
        if self.history and self.life:
            terms[0] += (
                f" ({figure(self.life / self.history.period)} × a history whose load factor "
                f"reaches {figure(self.history.highest)})"
            )
        if self.temperatures:
            ends = (figure(pick(self.temperatures), 5) for pick in (min, max))
            terms[0] += f" at {' to '.join(dict.fromkeys(ends))} K"
        if self.load is not None and self.load_kind is not None:
            words = "load factor" if self.load_kind == "factor" else self.load_kind
            terms.append(f"a {words} of {figure(self.load)} {LOAD_UNITS[self.load_kind]}".strip())
        if self.stress is not None:
            terms.append(f"a peak stress of {figure(self.stress)} MPa")
        if self.history:
            terms.append("stress and load stated for a factor of 1")
        if self.proof_stress is not None:
            held = f" for {duration(self.proof_time)}" if self.proof_time else ""
            if self.proof_temperature:
                held += f" at {figure(self.proof_temperature, 5)} K"
            if self.proof_unloading:
                held += f" and unloading in {figure(3600 * self.proof_unloading)} s"
            terms.append(f"after a proof test at {figure(self.proof_stress, 5)} MPa{held}")
        if self.batch is not None:
            terms.append(f"for the batch {self.batch}")
        if self.least_modulus is not None:
            terms.append(f"for any flaw with a modulus of at least {figure(self.least_modulus)}")
        if self.failure_probability is not None:
            terms.append(f"failure probability at most {figure(self.failure_probability)}")
        return f"{', '.join(terms)}, with {figure(100 * self.credibility)} % credibility"


def _read(key: str, entry: Any) -> dict[str, Any]:
    """The fields that one entry sets or clears."""
    if key == "batch":
        return {key: None if entry == "new" else str(entry)}
    word = entry.lower() if isinstance(entry, str) else None
    if word == "none" and key in _NONE:
        return dict.fromkeys(_NONE[key])
    cleared = dict.fromkeys(_REPLACES.get(key, ()))
    if word == "find" and "find_proof" in cleared:
        return cleared | {"find_proof": True}
    if key in _LOADS:
        return cleared | dict(zip((f"{key}_kind", key), read_load(entry), strict=True))
    return cleared | {key: entry if key == "history" else quantity(entry, _UNITS.get(key, ""))}
