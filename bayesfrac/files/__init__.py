"""Writing files whole or not at all."""

import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from bayesfrac.errors import InputError
from bayesfrac.files.locks import locked
from bayesfrac.files.signals import holding_signals, uninterrupted
from bayesfrac.files.staging import Staging, flush_to_disk

Writer = Callable[[Path], object]

_LOCK = ".bayesfrac-lock"


def check_destination(path: Path, *, is_folder: bool) -> None:
    """Refuse a place that cannot be written, before any long work is done for it."""
    try:
        if path.exists() and path.is_dir() != is_folder:
            raise InputError(f"{path}: exists, and is {'not ' if is_folder else ''}a folder")
        nearest = next(parent for parent in (path / "any").absolute().parents if parent.exists())
    except OSError as error:
        raise InputError(f"{path}: cannot write: {error.strerror}") from None
    folder = nearest.parent if nearest == path.absolute() and not is_folder else nearest
    if not folder.is_dir() or not os.access(folder, os.W_OK):
        raise InputError(f"{path}: cannot write, because {folder} is not a writable folder")


def write_whole(
    folder: Path,
    writers: Mapping[str, Writer],
    renamed: Callable[[], Mapping[str, str]] = dict,
) -> None:
    """Put all of these files into `folder`, or leave it as it was.

    Even if the process is killed, no new file stands beside one that it was to replace, and each
    file is there only with all that precede it in `writers`. The next call undoes what is half
    done. `renamed` gives new names to files already there, as part of the same change.
    """
    for name in writers:
        check_destination(folder / name, is_folder=False)
    try:
        with (
            holding_signals() as heed_signals,
            _created(folder),
            locked(folder / _LOCK, heed_signals) as is_alone,
        ):
            for abandoned in Staging.found_in(folder) if is_alone else ():
                abandoned.clear()
            new_names = renamed()
            for name in new_names.values():
                check_destination(folder / name, is_folder=False)
            staging = Staging.new_in(folder)
            try:
                staging.create()
                for name, write in writers.items():
                    write(staging.new / name)
                    flush_to_disk(staging.new / name)
                    heed_signals()
                staging.move_in(list(writers), new_names)
            finally:
                uninterrupted(staging.clear)
    except TimeoutError:
        raise InputError(f"{folder}: cannot write, because another run is writing there") from None
    except OSError as error:
        raise InputError(f"{folder}: cannot write: {error.strerror or error}") from None


@contextmanager
def _created(folder: Path) -> Iterator[None]:
    """Create the folder and its parents, and remove those again if nothing comes of it."""
    missing = [path for path in (folder, *folder.parents) if not path.exists()]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        yield
    except BaseException:
        for path in missing:
            with suppress(OSError):
                path.rmdir()
        raise
