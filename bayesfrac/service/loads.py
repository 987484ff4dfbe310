"""The load on each of a part's fields, as a study states it."""

from collections.abc import Mapping
from typing import Any, NamedTuple, Self

from bayesfrac.bodies.body import LOAD_UNITS, read_load
from bayesfrac.errors import InputError, located
from bayesfrac.units import figure, read_range

FIND = "find"


class FieldLoad(NamedTuple):
    """The load on one field, in the unit of its `kind`. It lies between `low` and `high`.

    A proof load that is yet to be found has the kind "find". A range's `nominal` load is its
    middle, unless another is set.
    """

    name: str
    kind: str
    low: float
    high: float
    nominal: float | None = None

    @classmethod
    def read(cls, name: str, entry: Any) -> Self:
        if isinstance(entry, str) and entry.lower() == FIND:
            return cls(name, FIND, 0.0, 0.0)
        kinds = []

        def size(text: Any) -> float:
            kind, value = read_load(text, positive=False)
            kinds.append((bool(value), kind))
            return value

        low, high = read_range(entry, size)
        if len({kind for is_loaded, kind in kinds if is_loaded}) > 1:
            raise InputError("the ends of the range are loads of different kinds")
        return cls(name, max(kinds)[1], low, high)

    @property
    def is_range(self) -> bool:
        return self.low != self.high

    @property
    def ends(self) -> tuple[float, ...]:
        return (self.low, self.high) if self.is_range else (self.low,)

    @property
    def greatest(self) -> float:
        """The end that lies farther from zero."""
        return max(self.high, self.low, key=abs)

    @property
    def sign(self) -> int:
        return -1 if self.greatest < 0 else 1

    @property
    def unit(self) -> str:
        return LOAD_UNITS.get(self.kind, "")

    def at(self, value: float) -> Self:
        return self._replace(low=value, high=value, nominal=None)

    def at_nominal(self) -> Self:
        return self.at((self.low + self.high) / 2 if self.nominal is None else self.nominal)

    def times(self, factor: float) -> Self:
        nominal = self.nominal and self.nominal * factor
        return self._replace(low=self.low * factor, high=self.high * factor, nominal=nominal)

    def __str__(self) -> str:
        if self.kind == FIND:
            return f"{self.name} to be found"
        return f"{self.name} {self.size_in_words}"

    @property
    def size_in_words(self) -> str:
        size = " to ".join(dict.fromkeys(figure(end, 5) for end in (self.low, self.high)))
        return f"{size} {self.unit}" if self.unit else f"× {size}"


Loads = tuple[FieldLoad, ...]


def read_loads(entries: Any) -> Loads:
    if not isinstance(entries, Mapping) or not entries:
        raise InputError('write a load for each field, as in { pressure = "3 MPa", thermal = 1 }')
    found = []
    for name, entry in entries.items():
        with located(str(name)):
            found.append(FieldLoad.read(str(name), entry))
    return tuple(found)


def with_load(loads: Loads, new: FieldLoad) -> Loads:
    return tuple(new if load.name == new.name else load for load in loads)
