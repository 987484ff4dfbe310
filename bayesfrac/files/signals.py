"""Keeping Ctrl-C and other requests to stop out of work that must not end halfway."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

_STOPS = [stop for stop in signal.Signals if stop.name in ("SIGINT", "SIGTERM", "SIGHUP")]


@contextmanager
def holding_signals() -> Iterator[Callable[[], None]]:
    """Hold back the signals that stop a process, and pass them on at the end.

    The block gets a function to call wherever it can stop safely. It raises if a signal asks so.
    """
    if threading.current_thread() is not threading.main_thread():  # only that one has handlers
        yield lambda: None
        return
    handlers = {stop: signal.getsignal(stop) for stop in _STOPS}
    held: list[signal.Signals] = []

    def heed() -> None:
        while held:
            if not callable(handler := handlers[held[0]]):
                # The signal stays held, and ends the process once the block has tidied up.
                raise SystemExit(128 + held[0])
            handler(held.pop(0), None)

    def pass_on() -> None:
        with ExitStack() as each:  # one handler's exception must not drop the other signals
            for stop in held:
                each.callback(signal.raise_signal, stop)

    with ExitStack() as restore:
        restore.callback(pass_on)
        for stop, handler in handlers.items():
            if handler not in (None, signal.SIG_IGN):  # None was set outside Python
                restore.callback(signal.signal, stop, handler)
                signal.signal(stop, lambda number, _: held.append(signal.Signals(number)))
        yield heed


def uninterrupted(tidy: Callable[[], object]) -> None:
    """Call `tidy`, and once more if it is cut short. An interruption is then raised again."""
    try:
        tidy()
    except OSError:
        tidy()
    except BaseException:
        tidy()
        raise
