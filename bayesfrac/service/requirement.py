"""What the part must achieve, and under which conditions."""

import math
from dataclasses import dataclass, fields, replace
from typing import Any, Self

from bayesfrac.ageing.cycles import sine_rows
from bayesfrac.ageing.history import History
from bayesfrac.ageing.stage import Stage
from bayesfrac.errors import InputError
from bayesfrac.service import requirement_keys, requirement_record, requirement_words
from bayesfrac.service.loads import FieldLoad, Loads


@dataclass(frozen=True, eq=False)
class Requirement:
    """What a study states, in h, MPa, N and K. A `Service` is what that means for one part.

    A load comes with its kind. A single load that is a range stands at its upper end, and may fall
    to its `least_share`. Only a service has a `residual_stress`. The `humidity` is in per cent.
    `life_is_implied` where it is only the length of the history. With a `frequency` in 1/h, the
    load is the peak of a sine that falls to the share `ratio`. Any `cycles` set the life.
    """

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
    loads: Loads = ()
    proof_loads: Loads = ()
    vary: str | None = None
    residual_stress: tuple[float, float] | None = None
    least_share: float | None = None
    medium: str | None = None
    humidity: float | None = None
    ph: float | None = None
    life_is_implied: bool = False
    cycles: float | None = None
    ratio: float | None = None
    frequency: float | None = None

    def __post_init__(self) -> None:
        if self.failure_probability is not None and not 0 < self.failure_probability < 1:
            raise InputError(
                f"failure_probability must lie between 0 and 1, not {self.failure_probability:g}"
            )
        if not 0.5 <= self.credibility <= 0.999:
            raise InputError(
                f"credibility must lie between 0.5 and 0.999, not {self.credibility:g}"
            )
        for key in requirement_keys.CONDITIONS_OF_PROOF:
            if getattr(self, key) and not self.has_proof:
                raise InputError(f"{key} needs a proof_stress, a proof_load or proof_loads")
        if self.least_modulus is not None and not 0.5 <= self.least_modulus <= 200:
            raise InputError(
                f"least_modulus must lie between 0.5 and 200, not {self.least_modulus:g}"
            )
        for key, most in (("humidity", 100), ("ph", 14)):
            if not 0 <= (getattr(self, key) or 0) <= most:
                raise InputError(f"{key} must lie between 0 and {most}")
        if (self.ratio is None) != (self.frequency is None) or (self.cycles and not self.frequency):
            raise InputError(
                'a load in cycles needs both its frequency and its ratio, such as "1 Hz" and 0.1, '
                "which is the least stress over the peak"
            )
        is_loaded = self.stress or self.load or self.loads
        if self.find_proof and not (self.failure_probability and is_loaded):
            raise InputError(
                "to find a proof test, give a failure_probability and a stress or load"
            )

    def as_fields(self) -> dict[str, Any]:
        """The arguments that make an equal `Requirement`."""
        return {field.name: getattr(self, field.name) for field in fields(Requirement)}

    def __eq__(self, other: object) -> bool:
        """Whether both ask the same. A service equals the requirement that its record gives."""
        return isinstance(other, Requirement) and self._asked == other._asked

    def __hash__(self) -> int:
        return hash(self._asked)

    @property
    def _asked(self) -> tuple[Any, ...]:
        return tuple(value for key, value in self.as_fields().items() if key != "life_is_implied")

    def is_covered_by(self, other: "Requirement") -> bool:
        """Whether it asks the same, under no higher a stress or load."""
        apart = ("stress", "load", "load_kind", "least_modulus", "find_proof", "life_is_implied")
        keys = self.as_fields().keys() - apart
        if any(getattr(self, key) != getattr(other, key) for key in keys):
            return False
        levels = [(self.stress, other.stress), (self.load, other.load)]
        return not (other.stress or other.load) or all(
            own <= (most or 0) for own, most in levels if own
        )

    def updated(self, transient: float | None = None, /, **entries: Any) -> "Requirement":
        """A new one, with the entries that are not None read over this. See `read_keys`."""
        return Requirement(**requirement_keys.read_keys(entries, self.as_fields(), transient))

    def without_proof(self) -> Self:
        return replace(self, **requirement_keys.without_proof())

    def as_judged(self) -> Self:
        """A copy without a proof test that is only sought, since the verdict is without it."""
        return self.without_proof() if self.find_proof else self

    def steady(self) -> Self:
        """A copy under a load that does not vary."""
        return replace(self, history=None, cycles=None, ratio=None, frequency=None)

    @property
    def load_in_time(self) -> History | None:
        """The history, or one cycle of a sine as a history, which any single field follows."""
        if self.frequency is None or self.ratio is None:
            return self.history
        shares, factors = sine_rows(self.ratio)
        times, own = tuple((shares / self.frequency).tolist()), tuple(factors.tolist())
        if not self.loads:
            return History(times, own)
        return History(times, (1.0,) * len(own), fields=((self.loads[0].name, own),))

    def proof_stage(self, log_stress: Any) -> Stage:
        """The proof test at this stress, with its hold, unloading and temperature."""
        hold, unloading = (t and math.log(t) for t in (self.proof_time, self.proof_unloading))
        temperature = self.proof_temperature or self.warmest
        return Stage(log_stress, hold, temperature, log_unloading=unloading)

    def at_middle(self) -> Self:
        """A copy with each range of loads at its nominal value, as a rule its middle."""
        loads, proof = (
            tuple(load.at_nominal() for load in own) for own in (self.loads, self.proof_loads)
        )
        residual = self.residual_stress and (middle := sum(self.residual_stress) / 2, middle)
        return replace(self, loads=loads, proof_loads=proof, residual_stress=residual)

    @property
    def has_proof(self) -> bool:
        """Whether a proof test is stated, or to be found."""
        return any(getattr(self, name) for name in requirement_keys.PROOF)

    @property
    def has_ranges(self) -> bool:
        return self != self.at_middle()

    @property
    def varied(self) -> FieldLoad | None:
        return next((load for load in self.loads if load.name == self.vary), None)

    @property
    def shares_a_range_with_proof(self) -> bool:
        is_range = self.residual_stress and self.residual_stress[0] < self.residual_stress[1]
        return bool(is_range and self.proof_stress) or any(a.is_range for a in self.proof_loads)

    def as_record(self) -> dict[str, Any]:
        return requirement_record.as_record(self.as_fields())

    @staticmethod
    def from_record(record: dict[str, Any]) -> "Requirement":
        return Requirement(**requirement_record.fields_from(record))

    @property
    def temperatures(self) -> tuple[float, ...]:
        """The stated temperatures in service: a history's own, or else the single one."""
        own = self.history.temperatures if self.history else ()
        return own or ((self.temperature,) if self.temperature else ())

    @property
    def period(self) -> float | None:
        """How long one pass of its history lasts, or of a service's transient."""
        return self.history.period if self.history else None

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
        return bool(self.failure_probability or self.stress or self.load or self.loads)

    @property
    def stress_in_words(self) -> str:
        """What its `stress` and the admissible one stand for."""
        if self.loads:
            return "peak stress, all loads scaled alike"
        words = "peak stress from the load" if self.residual_stress else "peak stress"
        return f"{words} at a load factor of 1" if self.history else words

    def __str__(self) -> str:
        words, loads, history = requirement_words, self.loads, self.history
        proof = self.proof_time, self.proof_temperature, self.proof_unloading
        clauses = [
            *words.of_life(self.life, self.period, history, self.temperatures, loads),
            *words.of_cycles(self.life, self.ratio, self.frequency),
            *words.of_surroundings(self.medium, self.humidity, self.ph),
            *words.of_load(self.load, self.load_kind, loads, history),
            *words.of_stress(self.stress, loads, history),
            *words.of_proof(self.proof_stress, self.proof_loads, *proof),
            *words.of_target(
                self.batch, self.least_modulus, self.failure_probability, self.credibility
            ),
        ]
        return ", ".join(clauses)
