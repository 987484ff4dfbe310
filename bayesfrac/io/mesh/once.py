"""What one part needs several times, for its fields and its kinds of flaw, is read only once."""

from collections.abc import Callable, Hashable, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

Value = TypeVar("Value")

_session: ContextVar[tuple[dict[Hashable, Any], ExitStack] | None] = ContextVar(
    "reading", default=None
)


@contextmanager
def reading_once() -> Iterator[ExitStack]:
    """Keep what is read until the outermost of these ends. The stack closes files then."""
    if session := _session.get():
        yield session[1]
        return
    with ExitStack() as stack:
        stack.callback(_session.reset, _session.set(({}, stack)))
        yield stack


def once(key: Hashable, read: Callable[[], Value]) -> Value:
    """Return what `read` gives, or gave before for this key."""
    kept = session[0] if (session := _session.get()) else {}
    if key not in kept:
        kept[key] = read()
    found: Value = kept[key]
    return found
