"""What the package is busy with: shown on a terminal, and never in a pipe."""

import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from typing import Any

_BAR = 20

_shown: ContextVar[tuple[Any, tuple[str, ...]] | None] = ContextVar("shown", default=None)


@contextmanager
def step(words: str) -> Iterator[None]:
    """Show `words` after those of the enclosing steps, and leave no trace afterwards."""
    if not (sys.stderr and sys.stderr.isatty()):
        yield
        return
    from rich.console import Console
    from rich.text import Text

    with ExitStack() as stack:
        status, outer = _shown.get() or (stack.enter_context(Console(stderr=True).status("")), ())
        stack.callback(_shown.reset, _shown.set((status, (*outer, words))))
        stack.callback(status.update, Text(": ".join(filter(None, outer))))
        status.update(Text(": ".join(filter(None, (*outer, words)))))
        yield


def bar(done: int, count: int) -> str:
    """Return the words for a `step` that is one of so many."""
    return f"{('━' * (_BAR * done // count)).ljust(_BAR, '·')} {done} of {count}"
