"""Results that are worked out once."""

import hashlib
from collections.abc import Callable, Hashable
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from bayesfrac.bodies.spectrum import Floats

Result = TypeVar("Result")


class Memo:
    """Keeps each result under its key."""

    def __init__(self) -> None:
        self._results: dict[Hashable, Any] = {}

    def once(self, key: Hashable, work_out: Callable[[], Result]) -> Result:
        """Return the result of this key, which is worked out when it is first asked for."""
        if key not in self._results:
            self._results[key] = work_out()
        return self._results[key]


class KeptDraws(dict[str, Floats]):
    """Draws by parameter that nobody changes, so that their summaries can be kept."""

    @cached_property
    def medians(self) -> dict[str, Any]:
        return {name: np.median(draws) for name, draws in self.items()}

    @cached_property
    def digest(self) -> bytes:
        """Tells apart the draws of one material: its batches, its thinnings and its refits."""
        return hashlib.sha256(b"".join(draws.tobytes() for draws in self.values())).digest()
