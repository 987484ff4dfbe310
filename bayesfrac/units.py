"""Text with units in, numbers in mm, MPa and h out."""

import math
import re
from collections.abc import Callable, Mapping
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from functools import cache
from typing import Any

import numpy as np

from bayesfrac.errors import InputError

ROOM_TEMPERATURE = 293.15  # K
HOURS_PER_YEAR = 8760.0
# From below the frailest aerogel to above graphene, in MPa.
LOWEST_STRESS, HIGHEST_STRESS = 1e-4, 2e5
NUMBER = r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"

_KINDS = {
    "MPa": "stress",
    "h": "time",
    "N": "force",
    "MPa/h": "stress rate",
    "deg": "angle",
    "mm": "length",
    "mm^2": "area",
    "mm^3": "volume",
}
# Pint takes longer to load than a prediction takes, so the usual units go without it.
COMMON_UNITS = {
    "MPa": {"Pa": 1e-6, "kPa": 1e-3, "GPa": 1e3},
    "h": {"s": 1 / 3600, "min": 1 / 60, "d": 24.0, "yr": HOURS_PER_YEAR},
    "N": {"kN": 1e3},
    "mm": {"cm": 10.0, "m": 1e3},
}
# Pint takes a cycle for an angle, and so would be out by 2π.
CYCLES = "cycles"
_COUNTED = {
    CYCLES: {"cycles": 1.0, "cycle": 1.0, "-": 1.0, "kcycles": 1e3, "kilocycles": 1e3}
    | {"megacycles": 1e6, "zyklen": 1.0, "lastspiele": 1.0, "schwingspiele": 1.0},
    "1/h": {"hz": 3600.0, "hertz": 3600.0, "khz": 3.6e6, "kilohertz": 3.6e6, "1/s": 3600.0}
    | {"1/min": 60.0, "rpm": 60.0, "cpm": 60.0, "1/h": 1.0, "1/d": 1 / 24}
    | {"s^-1": 3600.0, "cycles/s": 3600.0, "cycles/min": 60.0, "1/day": 1 / 24},
}
_TEMPERATURES = {"k": "K", "c": "degC", "f": "degF"}
_TEMPERATURES |= {"kelvin": "K", "celsius": "degC", "fahrenheit": "degF"}
_DEGREES = re.compile(r"^([°º˚]|deg(rees?|\.)?|grad)[\s_]*", re.IGNORECASE)
_JULIAN_YEAR = 365.25 * 24 / HOURS_PER_YEAR
# Units whose case cannot be mistaken, and German ones. MN and mN, say, must be written rightly.
_ANY_CASE = {
    **{unit.lower(): unit for unit in ("Pa", "kPa", "MPa", "GPa", "N", "kN")},
    **{
        unit: unit
        for unit in [
            "psi",
            "ksi",
            "bar",
            "lbf",
            "kgf",
            "m",
            "cm",
            "mm",
            "um",
            "inch",
            "s",
            "sec",
            "min",
            "h",
            "hr",
            "hrs",
            "d",
            "yr",
        ]
    },
    **{unit + s: unit for unit in ("second", "minute", "hour", "day", "year") for s in ("", "s")},
    **{"sek": "s", "sekunden": "s", "minuten": "min", "std": "h", "stunden": "h", "tage": "d"},
    **{"lb": "lbf", "lbs": "lbf", "kg": "kgf", "kp": "kgf"},  # nothing here is a mass
    "kpsi": "ksi",
    **{"jahr": "yr", "jahre": "yr", "jahren": "yr", "yrs": "yr", "y": "yr"},
}
_SLIPS_OF_CASE = {"mPa": ("millipascal", "MPa"), "Mm": ("megametre", "mm")}
_NAME = r"[^\W\d_]+(?:_[^\W\d_]+)*"
_FACTOR = rf"{_NAME}(?:\^\(?-?[0-9]+(?:\.[0-9]+)?\)?|[0-9])?"
_UNIT = re.compile(rf"{_FACTOR}(?:(?:\s*[*/·]\s*|\s+){_FACTOR})*")


@cache
def _registry() -> Any:
    import pint  # slow to load, and not every command needs it

    registry: Any = pint.UnitRegistry(on_redefinition="ignore")
    # Pint's own year is Julian; the lifetime literature counts 365 days.
    registry.define(f"year = {HOURS_PER_YEAR} * hour = a = yr")
    return registry


@cache
def conversion_factor(unit: str, target: str) -> float:
    """How many of `target` make one `unit`."""
    if target in _COUNTED:
        if factor := _COUNTED[target].get(unit.strip().casefold()):
            return factor
        usual = "cycles or kilocycles" if target == CYCLES else "Hz, kHz or 1/min"
        raise InputError(f"'{unit}' is not a unit that is known here; write {usual}")
    spelled = unit.strip().replace("²", "^2").replace("³", "^3").replace("°", "deg")
    spelled = re.sub(r"√\s*(\w+)|sqrt\((\w+)\)", lambda root: f" {root[1] or root[2]}^0.5", spelled)
    spelled = re.sub(r"\s*(\^|\*\*)\s*", "^", spelled.replace("⁻^", "^-"))
    spelled = re.sub(r"(?<=[^\W\d_])[-−](?=[0-9]\b)", "^-", spelled)
    spelled = re.sub(r"^g\b", "gf", spelled)  # a capital G may be a prefix that lost its unit
    for slip, (meaning, meant) in _SLIPS_OF_CASE.items():
        if re.search(rf"\b{slip}(?![a-z])", spelled):
            raise InputError(f"{slip} ({meaning}) is implausible here; did you mean {meant}?")
    spelled = re.sub(r"[^\W\d_]+", lambda word: _ANY_CASE.get(word[0].lower(), word[0]), spelled)
    if spelled and (factor := (COMMON_UNITS.get(target, {}) | {target: 1.0}).get(spelled)):
        return factor
    unreadable = InputError(f"'{unit}' is not a known unit; write it like {target}")
    if not _UNIT.fullmatch(spelled):
        raise unreadable
    try:
        given = _registry().Quantity(1.0, re.sub(r"(?<=[^\W\d_])([0-9])", r"^\1", spelled))
    except Exception:  # Pint's parser raises many unrelated types
        raise unreadable from None
    if not given.is_compatible_with(target):
        raise InputError(f"'{unit}' is not a unit of {_KINDS.get(target, 'the kind')} ({target})")
    return float(given.to(target).magnitude)


def usual_unit(unit: str) -> str:
    """The unit to suggest for what is held in this one."""
    return "Hz" if unit == "1/h" else unit


def read_ratio(value: object) -> float:
    """Read R, the least stress of a cycle over its peak."""
    if not -1e3 <= (ratio := quantity(value, "", positive=False)) < 1:
        raise InputError(f"is the least stress over the peak, and so must be below 1, not {value}")
    return ratio


def converted(number: float, unit: str, target: str) -> float:
    if target != "K":
        return tidy(number * conversion_factor(unit, target))
    if not (scale := _temperature_scale(unit.strip())):
        raise InputError(f"'{unit}' is not a unit of temperature; write K, °C or °F")
    return tidy(_registry().Quantity(number, scale).to("K").magnitude)


def _temperature_scale(unit: str) -> str | None:
    if unit in ("k", "c", "f"):  # a small letter alone may be a prefix, as k for thousands
        return None
    return _TEMPERATURES.get(_DEGREES.sub("", unit).lower())


def tidy(value: float) -> float:
    """Round off conversion noise, so that the same data in another unit give the same draws."""
    return float(f"{value:.12g}")


def split_unit(value: Any) -> tuple[Any, str | None]:
    """The numbers and the unit of a Pint quantity or an xarray array; else the value and None."""
    if _is_pint(value):
        return _split_pint(value)
    if isinstance(value, list | tuple) and value and all(map(_is_pint, value)):
        parts = [_split_pint(entry) for entry in value]
        if len({unit for _, unit in parts}) == 1:
            return [numbers for numbers, _ in parts], parts[0][1]
    if hasattr(value, "dims") and _is_pint(getattr(value, "data", None)):
        return _split_pint(value.data)
    if hasattr(value, "dims") and "units" in getattr(value, "attrs", {}):
        return value.values, str(value.attrs["units"])
    return value, None


def _is_pint(value: Any) -> bool:
    return hasattr(value, "magnitude") and hasattr(value, "to_root_units")


def _split_pint(value: Any) -> tuple[Any, str]:
    """Split a quantity. Its own registry converts any unit that means nothing, or another, here."""
    is_ratio = not list(type(value)(1, value.units).to_root_units().unit_items())  # as is per cent
    if is_ratio or not all(_is_shared(type(value)(1, n), n) for n, _ in value.unit_items()):
        value = value.to_root_units()
    factors = sorted(value.unit_items(), key=lambda factor: factor[1] < 0)
    spelled = (name if power == 1 else f"{name}^{float(power):.12g}" for name, power in factors)
    return value.magnitude, " ".join(spelled)


def _is_shared(one: Any, name: str) -> bool:
    """Whether the name of a unit can stand for it, given `one` of it from the user's registry."""
    if not re.fullmatch(_NAME, name) or name not in _registry():
        return False
    theirs, ours = one.to_root_units(), _registry().Quantity(1, name).to_root_units()
    if dict(theirs.unit_items()) != dict(ours.unit_items()):
        return False
    # A difference of temperatures keeps its name, so that it is not taken for a temperature.
    if ours.check("[temperature]") and not _temperature_scale(name):
        return name.startswith("delta_")
    ratio = float(theirs.magnitude) / ours.magnitude
    return any(math.isclose(ratio, same, rel_tol=1e-12) for same in (1, _JULIAN_YEAR))


def in_unit(values: Any, unit: str) -> Any:
    """An array in `unit`. Numbers without a label are taken to be in it already."""
    if isinstance(values, str):
        return np.array(quantity(values, unit, positive=False))
    if isinstance(values, list | tuple) and _holds_quantities(values):
        return np.array([in_unit(entry, unit) for entry in values])
    numbers, given = split_unit(values)
    try:
        numbers = np.asarray(numbers, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"expected numbers{unit and ' in '}{unit}, not {values!r}") from None
    if given is None or given == unit:
        return numbers
    if not unit:
        raise InputError(f"must be plain numbers, not in {given}")
    if not given:
        raise InputError(f"is a quantity without a dimension; give it in a unit such as {unit}")
    zero = converted(0.0, given, unit)
    return zero + (converted(1.0, given, unit) - zero) * numbers


def _holds_quantities(entries: list[Any] | tuple[Any, ...]) -> bool:
    return any(
        _holds_quantities(e) if isinstance(e, list | tuple) else _is_pint(e) for e in entries
    )


def quantity(value: object, unit: str, *, positive: bool = True) -> float:
    """Read text such as "4.4 mm", or a labelled number, in `unit`. An empty `unit` takes none."""
    magnitude, its_unit = split_unit(value)
    if getattr(magnitude, "ndim", 0) == 0 and its_unit is not None:
        value = f"{magnitude} {its_unit}"
    text = str(value).strip()
    match = re.fullmatch(rf"({NUMBER})\s*(.*)", text, re.DOTALL)
    if match is None or re.match(r"(?!1/)[,.0-9]", match[2]):
        example = f'"1.5 {usual_unit(unit)}"' if unit else "1.5"
        raise InputError(f"cannot read '{text}'; write it like {example}")
    number, given = float(match[1]), match[2]
    if unit and not given:
        raise InputError(f'{text} has no unit; write it like "{text} {usual_unit(unit)}"')
    if given and not unit:
        raise InputError(f"'{text}' must be a plain number")
    if unit:
        number = converted(number, given, unit)
    if not math.isfinite(number):
        raise InputError(f"'{text}' is too large")
    if positive and number <= 0:
        raise InputError(f"'{text}' must be greater than zero{' K' if unit == 'K' else ''}")
    return number


def read_range(entry: Any, read: Callable[[Any], float]) -> tuple[float, float]:
    """The ends of { between = [low, high] }. A single value is both."""
    if not isinstance(entry, Mapping | list):
        return (value := read(entry)), value
    ends = entry.get("between") if isinstance(entry, Mapping) and len(entry) == 1 else None
    if not isinstance(ends, list | tuple) or len(ends) != 2:
        raise InputError("write a value, or a range as { between = [low, high] }")
    lower, upper = map(read, ends)
    if lower >= upper:
        raise InputError(f"the range must rise, but runs from {ends[0]} to {ends[1]}")
    return lower, upper


def check_stress(stress: float) -> None:
    if not LOWEST_STRESS <= stress <= HIGHEST_STRESS:
        raise InputError(
            f"{figure(stress)} MPa is implausible for a solid (outside {figure(LOWEST_STRESS)} to "
            f"{figure(HIGHEST_STRESS)} MPa); check the unit"
        )


def figure(value: float, digits: int = 4) -> str:
    """A number as people write it: 14750 rather than 1.475e+04, and 1e-6 rather than 1e-06."""
    text = f"{value:.{digits}g}"
    if 1 <= abs(float(text)) < 1e6:
        return f"{float(text):g}"
    return re.sub(r"e\+?(-?)0*", r"e\1", text)


def safe_figure(value: float, digits: int = 4, *, upwards: bool = False) -> str:
    """A bound, rounded to its safe side. Just below a required proof, the risk soars."""
    rounding = Context(digits, ROUND_CEILING if upwards else ROUND_FLOOR)
    return figure(float(rounding.create_decimal(repr(tidy(value)))), digits)


def duration(hours: float, digits: int = 4) -> str:
    """A time in hours, or in years once it reaches one."""
    if hours < HOURS_PER_YEAR:
        return f"{figure(hours, digits)} h"
    return f"{figure(hours / HOURS_PER_YEAR, digits)} yr"


def time_scale(hours: float) -> tuple[str, float]:
    """Return the unit that suits a time of about this length, and its size in h."""
    if hours >= HOURS_PER_YEAR:
        return "yr", HOURS_PER_YEAR
    return ("h", 1.0) if hours >= 1 else ("s", 1 / 3600)


def celsius(kelvin: float) -> str:
    return f"{figure(round(kelvin - 273.15, 2), 5)} °C"
