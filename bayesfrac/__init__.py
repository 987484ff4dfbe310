"""Bayesian strength and lifetime statistics of brittle materials.

The names in `__all__` are the public interface. The modules behind them may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from bayesfrac.errors import Caution, FitError, InputError

if TYPE_CHECKING:
    from bayesfrac import plots
    from bayesfrac.api import Fit, Review, compare, example, fit, load, plan, predict, review, size

__version__ = "0.2.0"
__all__ = [
    "Caution",
    "Fit",
    "FitError",
    "InputError",
    "Review",
    "compare",
    "example",
    "fit",
    "load",
    "plan",
    "plots",
    "predict",
    "review",
    "size",
]


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that `bayesfrac --help` does not wait for the numerical libraries.
    if name == "plots":
        return import_module("bayesfrac.plots")
    if name in __all__:
        return getattr(import_module("bayesfrac.api"), name)
    raise AttributeError(f"module 'bayesfrac' has no attribute '{name}'")


def __dir__() -> list[str]:
    return sorted([*__all__, "__version__"])
