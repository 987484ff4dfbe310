"""Compiled libraries read in a process of their own, which a bad file may bring down.

multiprocessing would run the user's script again in that process, so this is a plain subprocess.
It serves one reading at a time, and is kept for the next.
"""

import atexit
import os
import pickle
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from copy import copy
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import IO, Any, cast

from bayesfrac.errors import InputError
from bayesfrac.io.mesh.once import once, reading_once
from bayesfrac.io.mesh.readers.results import ResultFile, Results, blaming_the_file

Reader = Callable[[Path], ResultFile]

_SERVE = f"from {__name__} import serve; serve()"
_idle: dict[int, list["subprocess.Popen[bytes]"]] = {}  # by the process that owns them


def read_apart(reader: Reader, path: Path) -> ResultFile:
    """As `reader` would. The file stays open for as long as `reading_once` lasts."""
    process, path = once(__name__, _borrowed), path.absolute()
    times, names = _ask(process, "open", path, reader)
    last: list[Results] = []

    def read(index: int) -> Results:
        results, has_mesh = _ask(process, "read", path, index)
        if not has_mesh:
            results = replace(results, points=last[0].points, blocks=last[0].blocks)
        last[:] = [results]
        return cast(Results, results)

    return ResultFile(read, times, names, partial(_ask, process, "is_nonlinear", path))


def _borrowed() -> "subprocess.Popen[bytes]":
    idle, process = _idle.get(os.getpid(), []), None
    with suppress(IndexError):
        process = idle.pop()
    if process is None or process.poll() is not None:
        process = subprocess.Popen(
            [sys.executable, "-P", "-c", _SERVE],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
        )
    with reading_once() as closing:
        closing.callback(_give_back, process)
    return process


def _give_back(process: "subprocess.Popen[bytes]") -> None:
    with suppress(InputError):
        _ask(process, "close", None, None)
        _idle.setdefault(os.getpid(), []).append(process)


@atexit.register
def stop_idle_processes() -> None:
    for process in _idle.pop(os.getpid(), []):
        _stop(process)


def _stop(process: "subprocess.Popen[bytes]") -> None:
    if process.returncode is None:
        process.kill()
        with suppress(OSError):
            process.communicate()


def _ask(process: "subprocess.Popen[bytes]", *request: Any) -> Any:
    try:
        _send(request, process.stdin)
        answer = pickle.load(cast(IO[bytes], process.stdout))
    except BaseException as error:  # after an interruption too, a late answer would be misread
        _stop(process)
        if not isinstance(error, EOFError | OSError | ValueError | pickle.UnpicklingError):
            raise
        raise InputError(
            "the library that reads this format aborted. The file is damaged, is too large for the "
            "memory, or holds what that library cannot read"
        ) from None
    if isinstance(answer, InputError):
        raise answer
    return answer


def _send(message: Any, stream: Any) -> None:
    pickle.dump(message, stream, pickle.HIGHEST_PROTOCOL)
    stream.flush()


def serve() -> None:
    """Answer requests until the other process ends."""
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever a library prints must not mix with the answers
    with suppress(EOFError):
        while True:
            with reading_once():
                _serve_until_closed(answers)
            _send(None, answers)


def _serve_until_closed(answers: IO[bytes]) -> None:
    files: dict[Path, ResultFile] = {}
    sent: dict[Path, Results] = {}

    @blaming_the_file()
    def answer(action: str, path: Path, argument: Any) -> Any:
        if action == "open":
            files[path] = argument(path)
            return list(files[path].times), list(files[path].names)
        if action == "is_nonlinear":
            return bool((ask := files[path].is_nonlinear) and ask(argument))
        results, last = files[path].read(argument), sent.get(path)
        sent[path] = results
        if last and last.points is results.points and last.blocks is results.blocks:
            return _without_mesh(results), False
        return results, True

    while (request := pickle.load(sys.stdin.buffer))[0] != "close":
        try:
            _send(answer(*request), answers)
        except InputError as error:
            _send(error, answers)


def _without_mesh(results: Results) -> Results:
    """The steps of most files share it, so it is sent only once."""
    bare = copy(results)
    bare.points, bare.blocks = results.points[:0], []
    return bare
