"""The keys under which a saved fit holds each small value.

They are written out, and not taken from the classes. So to rename a field breaks saving at once,
where it would otherwise change the format in silence.
"""

from collections.abc import Callable, Iterable
from dataclasses import asdict
from typing import Any, Generic, NamedTuple, TypeVar

from bayesfrac.ageing import AGEINGS
from bayesfrac.ageing.ageing import Ageing
from bayesfrac.bodies.body import Load, Solution
from bayesfrac.bodies.criteria import Criterion
from bayesfrac.bodies.superposition.fields import Field
from bayesfrac.core.fitted import Diagnostics
from bayesfrac.core.observations import Source
from bayesfrac.core.priors import Prior, PymcPrior
from bayesfrac.errors import Caution, Objection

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
SOLUTION = Record(Solution, ("peak", "temperature_range", "allowances", "nodal_peak"))
FIELD = Record(Field, ("name", "kind", "load", "temperature_range"))
CRITERION = Record(Criterion, ("name", "shear_sensitivity", "poisson"))
DIAGNOSTICS = Record(
    Diagnostics, ("rhat", "ess_bulk", "ess_tail", "divergences", "draws", "attempts")
)
SOURCE = Record(Source, ("name", "account", "words"))
_WARNING_KEYS = ("code", "message", "law", "subject")
_PRIOR = Record(Prior, ("family", "lower", "upper", "floor", "vague", "per"))
_PYMC_PRIOR = Record(PymcPrior, (*_PRIOR.keys, "limits", "points", "log_densities", "recipe"))
_KEYS_OF_AGEING = {
    "none": ("lifetimes_alone",),
    "crack-growth": ("lifetimes_alone", "rates_alone", "b_is_stated", "is_thermal"),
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
    """One from outside the package is saved with all its fields."""
    keys = _KEYS_OF_AGEING.get(ageing.name) or tuple(asdict(ageing))
    return {"name": ageing.name} | Record(type(ageing), keys).write(ageing)


def read_ageing(record: dict[str, Any]) -> Ageing:
    form = dict(record)
    return AGEINGS[form.pop("name")](**form)
