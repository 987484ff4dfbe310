"""Conditions that a laboratory logs, and that no model of strength takes in."""

from typing import NamedTuple

from bayesfrac.ageing.arrhenius import DRIFT
from bayesfrac.units import celsius, figure

# Strength is taken to hold up to so many K above where it is known.
WARMER_STRENGTH = 100.0


class Logged(NamedTuple):
    """Tests within its `drift` count as made alike. `Observations.logged` has its `name`."""

    name: str
    drift: float
    unit: str

    def span_in_words(self, ends: tuple[float, float]) -> str:
        if self.unit == "K":
            return " to ".join(dict.fromkeys(map(celsius, ends)))
        return f"{' to '.join(dict.fromkeys(figure(end, 3) for end in ends))} {self.unit}".strip()


WARMTH = Logged("temperature", DRIFT, "K")
HUMIDITY = Logged("humidity", 10.0, "%")
ACIDITY = Logged("pH", 1.0, "")
LOGGED = (WARMTH, HUMIDITY, ACIDITY)


def are_one_medium(first: str, second: str) -> bool:
    """Whether two labels name one medium. Only their case and their spaces may differ."""
    return first.casefold().split() == second.casefold().split()
