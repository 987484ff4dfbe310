"""The clauses of the sentence that states a requirement."""

from collections.abc import Iterator

from bayesfrac.ageing.history import History
from bayesfrac.bodies.body import LOAD_UNITS
from bayesfrac.errors import listed
from bayesfrac.service.loads import Loads
from bayesfrac.units import celsius, duration, figure


def of_life(
    life: float | None,
    period: float | None,
    history: History | None,
    temperatures: tuple[float, ...],
    loads: Loads,
) -> Iterator[str]:
    words = "fast fracture" if life is None else f"a life of {duration(life)}"
    if history and life:
        reach = "" if loads else f" whose load factor reaches {figure(history.highest)}"
        words += f" ({figure(life / history.period)} × a history{reach})"
    elif period and life:
        words += f" ({figure(life / period)} × the transient)"
    if temperatures:
        ends = (celsius(pick(temperatures)) for pick in (min, max))
        words += f" at {' to '.join(dict.fromkeys(ends))}"
    yield words


def of_cycles(life: float | None, ratio: float | None, frequency: float | None) -> Iterator[str]:
    if frequency and ratio is not None:
        count = f"{figure(life * frequency)} " if life else ""
        yield f"{count}cycles at {figure(frequency / 3600)} Hz and R = {figure(ratio)}"


def of_load(
    load: float | None, kind: str | None, loads: Loads, history: History | None
) -> Iterator[str]:
    if loads:
        factors = ", times the history's factors" if history and history.fields else ""
        yield f"the loads {listed(map(str, loads))}{factors}"
    elif load is not None and kind is not None:
        words = "load factor" if kind == "factor" else kind
        yield f"a {words} of {figure(load)} {LOAD_UNITS[kind]}".strip()


def of_stress(stress: float | None, loads: Loads, history: History | None) -> Iterator[str]:
    if stress is not None:
        has_ranges = any(load.is_range for load in loads)
        is_middle = has_ranges and all(load.nominal is None for load in loads)
        where = " for the middle of each range" if is_middle else ""
        yield f"a peak stress of {figure(stress)} MPa{where}"
    if history and not loads:
        yield "stress and load stated for a factor of 1"


def of_proof(
    stress: float | None,
    loads: Loads,
    hold: float | None,
    temperature: float | None,
    unloading: float | None,
) -> Iterator[str]:
    if stress is not None:
        words = f"under {listed(map(str, loads))}" if loads else f"at {figure(stress, 5)} MPa"
        if hold:
            words += f" for {duration(hold)}" if hold >= 0.1 else f" for {figure(3600 * hold)} s"
        if temperature:
            words += f" at {celsius(temperature)}"
        if unloading:
            words += f" and unloading in {figure(3600 * unloading)} s"
        yield f"after a proof test {words}"
    elif loads:
        yield f"with a proof test in view, under {listed(map(str, loads))}"


def of_target(
    batch: str | None, least_modulus: float | None, probability: float | None, credibility: float
) -> Iterator[str]:
    if batch is not None:
        yield f"for the batch {batch}"
    if least_modulus is not None:
        yield f"for any flaw with a modulus of at least {figure(least_modulus)}"
    if probability is not None:
        yield f"failure probability at most {figure(probability)}"
    yield f"with {figure(100 * credibility)} % credibility"


def of_surroundings(medium: str | None, humidity: float | None, ph: float | None) -> Iterator[str]:
    if medium:
        yield f"in {medium}"
    if humidity is not None:
        yield f"at a humidity of {figure(humidity)} %"
    if ph is not None:
        yield f"at pH {figure(ph)}"
