"""What the package is busy with: shown on a terminal, and never in a pipe."""

import sys
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

Item = TypeVar("Item")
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


def counting(items: Sequence[Item], words: str) -> Iterator[Item]:
    """Yield the items, and show a bar of how many are done."""
    with step(""):
        for done, item in enumerate(items):
            bar = ("━" * (_BAR * done // len(items))).ljust(_BAR, "·")
            with step(f"{words} {bar} {done} of {len(items)}"):
                yield item
