"""Bayesian strength and lifetime statistics of brittle materials.

The names in `__all__` are the public interface. The modules behind them may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from bayesfrac.errors import Caution, FitError, InputError, Objection
from bayesfrac.version import __version__ as __version__

if TYPE_CHECKING:
    from bayesfrac import distributions, plots
    from bayesfrac.ageing.growth_law import GrowthLaw
    from bayesfrac.api import body, compare, example, fit, load, plan, predict, review, size
    from bayesfrac.core.fit import Fit
    from bayesfrac.core.material import Material
    from bayesfrac.core.observations import Observations
    from bayesfrac.daily import groups, lot, sweep
    from bayesfrac.laws.law import Law
    from bayesfrac.laws.parameter import Parameter
    from bayesfrac.verdict.review import Review

__all__ = [
    "Caution",
    "Fit",
    "FitError",
    "GrowthLaw",
    "InputError",
    "Law",
    "Material",
    "Objection",
    "Observations",
    "Parameter",
    "Review",
    "body",
    "compare",
    "distributions",
    "example",
    "fit",
    "groups",
    "load",
    "lot",
    "plan",
    "plots",
    "predict",
    "review",
    "size",
    "sweep",
]
_HOMES = {"Law": "laws.law", "Parameter": "laws.parameter", "Material": "core.material"}
_HOMES |= {"Observations": "core.observations", "Fit": "core.fit", "Review": "verdict.review"}
_HOMES |= {"GrowthLaw": "ageing.growth_law"} | dict.fromkeys(("groups", "lot", "sweep"), "daily")


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that `bayesfrac --help` does not wait for the numerical libraries.
    if name in ("distributions", "plots"):
        return import_module(f"bayesfrac.{name}")
    if name in __all__:
        return getattr(import_module(f"bayesfrac.{_HOMES.get(name, 'api')}"), name)
    raise AttributeError(f"module 'bayesfrac' has no attribute '{name}'")


def __dir__() -> list[str]:
    return sorted([*__all__, "__version__"])
