"""The keys under which a saved fit holds each small value.

They are written out, and not taken from the classes. So to rename a field breaks saving at once,
where it would otherwise change the format in silence.
"""

from collections.abc import Callable, Iterable
from dataclasses import asdict
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from bayesfrac.ageing import AGEINGS, BUILT_IN, FORMS
from bayesfrac.ageing.ageing import Ageing
from bayesfrac.ageing.behaviour import behaviour_of
from bayesfrac.bodies.body import Load, Solution
from bayesfrac.bodies.criteria import Criterion
from bayesfrac.bodies.superposition.fields import Field
from bayesfrac.core.fit import Diagnostics
from bayesfrac.core.observations import Source
from bayesfrac.core.priors import Prior, PymcPrior
from bayesfrac.errors import Caution, InputError, Objection

Value = TypeVar("Value")


class Record(NamedTuple, Generic[Value]):
    """Writes and reads one kind of value, whose attributes have the names of the `keys`."""

    kind: Callable[..., Value]
    keys: tuple[str, ...]

    def write(self, value: Value) -> dict[str, Any]:
        return {key: getattr(value, key) for key in self.keys}

    def read(self, record: dict[str, Any]) -> Value:
        """A key that an earlier format lacks takes its default."""
        return self.kind(**{key: _as_tuples(value) for key, value in record.items()})


def _as_tuples(value: Any) -> Any:
    return tuple(map(_as_tuples, value)) if isinstance(value, list) else value


LOAD = Record(Load, ("kind", "stress"))
SOLUTION = Record(
    Solution,
    ("peak", "temperature_range", "allowances", "nodal_peak", "is_nonlinear", "corner_share"),
)
FIELD = Record(Field, ("name", "kind", "load", "temperature_range", "is_nonlinear"))
CRITERION = Record(Criterion, ("name", "shear_sensitivity", "poisson"))
DIAGNOSTICS = Record(
    Diagnostics, ("rhat", "ess_bulk", "ess_tail", "divergences", "draws", "attempts")
)
SOURCE = Record(Source, ("name", "account", "words"))
_WARNING_KEYS = ("code", "message", "law", "subject")
_PRIOR = Record(Prior, ("family", "lower", "upper", "floor", "vague", "per"))
_PYMC_PRIOR = Record(PymcPrior, (*_PRIOR.keys, "limits", "points", "log_densities", "recipe"))
_NO_AGEING = {"name": "none", "lifetimes_alone": False}
_KEYS_OF_GROWTH: tuple[str, ...] = ("lifetimes_alone", "rates_alone", "b_is_stated", "is_thermal")
_KEYS_OF_GROWTH += ("speed", "cycling", "follows_ratio", "takes_reversal")
_KEYS_OF_AGEING = {
    "crack-growth": (*_KEYS_OF_GROWTH, "faint_rates"),
    "exponential": _KEYS_OF_GROWTH,
    "fatigue-limit": (
        *_KEYS_OF_GROWTH,
        "faint_rates",
        "limit",
        "temperature",
        "ratio",
        "frequency",
    ),
    "oxidation": ("lifetimes_alone", "is_product", "is_isothermal"),
    "one-stress": ("lifetimes_alone", "stress", "modulus"),
}


def write_warnings(cautions: Iterable[Caution]) -> list[dict[str, Any]]:
    return [
        Record(Caution, _WARNING_KEYS).write(caution) | {"objects": isinstance(caution, Objection)}
        for caution in cautions
    ]


def read_warnings(records: list[dict[str, Any]]) -> tuple[Caution, ...]:
    return tuple(
        (Objection if record["objects"] else Caution)(**{key: record[key] for key in _WARNING_KEYS})
        for record in records
    )


def write_prior(prior: Prior) -> dict[str, Any]:
    return _PYMC_PRIOR.write(prior) if isinstance(prior, PymcPrior) else _PRIOR.write(prior)


def read_prior(record: dict[str, Any]) -> Prior:
    return _PYMC_PRIOR.read(record) if "recipe" in record else _PRIOR.read(record)


def write_ageing(ageing: Ageing) -> dict[str, Any]:
    """Write an ageing's form. One from outside the package has all its fields, and a behaviour."""
    if type(ageing) not in BUILT_IN:
        return {"name": ageing.name, "form": asdict(ageing), "behaviour": behaviour_of(ageing)}
    if not ageing.acts:
        return dict(_NO_AGEING)
    return {"name": ageing.name} | Record(type(ageing), _KEYS_OF_AGEING[ageing.name]).write(ageing)


def read_ageing(record: dict[str, Any]) -> Ageing:
    """Read an ageing. A file holds no code, so one from outside must be registered, unchanged."""
    form = dict(record)
    name = form.pop("name")
    if name == Ageing.name:
        return Ageing()
    if (kind := (FORMS | AGEINGS).get(name)) is None:
        raise InputError(
            f"this fit is of your own ageing {name}; pass its class to register_ageing first, or "
            "a form of crack growth to load(path, growth=...)"
        )
    if kind in BUILT_IN:
        return kind(**form)
    ageing = Record(kind, ()).read(form["form"])
    if not np.allclose(behaviour_of(ageing), form["behaviour"], rtol=1e-9, atol=1e-9):
        raise InputError(f"{name} has changed since this fit was made; fit it anew")
    return ageing
