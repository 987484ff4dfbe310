"""The hidden folder in which new files wait, and the moves that put them into place.

No system moves several files in one step. So the moves are listed on disk first. They count once
that list is removed, and until then this process or a later one can take them back.
"""

import json
import os
import secrets
import shutil
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple, Self

_PREFIX, _DIGITS = ".bayesfrac-", 16


class _Move(NamedTuple):
    """Its `stamp` tells the file from any other that takes its name."""

    source: Path
    target: Path
    stamp: list[int] | None


class Staging:
    def __init__(self, path: Path) -> None:
        self.path, self.folder = path, path.parent
        self.new, self._old, self._list = path / "new", path / "old", path / "moves.json"

    @classmethod
    def new_in(cls, folder: Path) -> Self:
        return cls(folder / f"{_PREFIX}{secrets.token_hex(_DIGITS // 2)}")

    @classmethod
    def found_in(cls, folder: Path) -> list[Self]:
        """Find those that are ours to clear."""
        paths = sorted(folder.glob(_PREFIX + "[0-9a-f]" * _DIGITS))
        return [cls(p) for p in paths if _is_real_folder(p) and os.access(p, os.W_OK)]

    def create(self) -> None:
        for path in (self.path, self.new, self._old):
            path.mkdir()

    def move_in(self, names: Sequence[str], renamed: Mapping[str, str]) -> None:
        """Move out all that is replaced, the last name first, and only then move the new in."""
        if len(names) == 1 and not renamed:  # one step, so that the name is never missing
            (self.new / names[0]).replace(self.folder / names[0])
            return
        replaced = [*reversed(names), *renamed.values()]
        pairs = [
            *((self.folder / name, self._old / name) for name in replaced),
            *((self.folder / name, self.folder / new_name) for name, new_name in renamed.items()),
            *((self.new / name, self.folder / name) for name in names),
        ]
        moves = [_Move(source, target, _stamp(source)) for source, target in pairs]
        moves = [move for move in moves if move.stamp or move.source.parent == self.new]
        rows = [[self._relative(s), self._relative(t), stamp] for s, t, stamp in moves]
        self._list.write_text(json.dumps(rows), encoding="utf-8")
        flush_to_disk(self._list)
        for move in moves:
            move.source.replace(move.target)
        self._list.unlink()

    def clear(self) -> None:
        """Take back the moves if they were not finished, and remove the hidden folder."""
        if self._list.exists():
            if not self._take_back() and self._old.is_dir() and any(self._old.iterdir()):
                # Someone has changed the folder since, so the earlier files get one of their own.
                self._old.replace(self.folder / f"{self.path.name[1:]}.earlier")
            self._list.unlink()
        # What is left is of no use, so that a failure to remove it is no failure to write.
        for _ in range(2):
            shutil.rmtree(self.path, ignore_errors=True)

    def _take_back(self) -> bool:
        """Undo the moves from the last, and tell whether all could be. Nothing is overwritten."""
        with suppress(ValueError, TypeError):  # the list was cut short
            rows = json.loads(self._list.read_bytes())
            moves = [_Move(self._place(s), self._place(t), stamp) for s, t, stamp in rows]
            for source, target, stamp in reversed(moves):
                if _stamp(source) == stamp:
                    continue
                if _stamp(source) or _stamp(target) != stamp:
                    return False
                target.replace(source)
            return True
        return False

    def _relative(self, path: Path) -> str:
        return path.relative_to(self.folder).as_posix()

    def _place(self, relative: str) -> Path:
        """Resolve a listed path. A list that came with the folder must not lead out of it."""
        path = self.folder / relative
        is_staged = path.parent in (self.new, self._old) and _is_real_folder(path.parent)
        if path.name == ".." or not (is_staged or path.parent == self.folder):
            raise ValueError(relative)
        return path


def flush_to_disk(file: Path) -> None:
    """Wait for the disk, since a power cut could keep a new name and lose the content."""
    with file.open("rb+") as written:
        os.fsync(written.fileno())


def _stamp(path: Path) -> list[int] | None:
    try:
        status = path.lstat()
    except FileNotFoundError:
        return None
    return [status.st_size, status.st_mtime_ns]


def _is_real_folder(path: Path) -> bool:
    return path.is_dir() and not path.is_symlink()
