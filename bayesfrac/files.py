"""Reading text, and writing files whole or not at all."""

import codecs
import os
import re
import tempfile
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path

from bayesfrac.errors import InputError

Writer = Callable[[Path], object]

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def read_text(path: Path) -> str:
    return read_any_text(path)[0]


def read_any_text(path: Path, encoding: str | None = None) -> tuple[str, str | None]:
    """The text, and its encoding unless that is one of Unicode's."""
    try:
        raw = path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read the file: {error.strerror}") from None
    not_text = InputError(
        "this is not text in a known encoding; save it as UTF-8 (CSV for a table)"
    )
    try:
        encoding = encoding or _encoding(raw)
        text = raw.decode(encoding).removeprefix("\ufeff")
    except LookupError:
        raise InputError(f"unknown encoding '{encoding}'") from None
    except UnicodeError:
        raise not_text from None
    if re.search(r"[\x00-\x08]", text):
        raise not_text
    text = text.replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")
    return text, None if encoding.lower().startswith("utf") else encoding


def _encoding(raw: bytes) -> str:
    for mark, name in _MARKS.items():
        if raw.startswith(mark):
            return name
    if 4 * raw.count(0) > len(raw):
        return "utf-16-be" if raw[::2].count(0) > raw[1::2].count(0) else "utf-16-le"
    with suppress(UnicodeError):
        raw.decode("utf-8")
        return "utf-8"
    # A detector has too little to go on in a short header, so the usual page comes first.
    with suppress(UnicodeError):
        if not re.search(r"[^\x00-\x7fäöüÄÖÜßéèàçµ°²³·±×–Øø’\xa0]", raw.decode("cp1252")):
            return "cp1252"
    if b"\0" in raw:
        return "ascii"  # no code page has that byte, and the caller refuses it
    import charset_normalizer

    best = charset_normalizer.from_bytes(raw).best()
    return best.encoding if best else "utf-8"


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


def write_whole(folder: Path, writers: Mapping[str, Writer]) -> None:
    """Write every file aside first, and move them into `folder` only once all are complete."""
    for name in writers:
        check_destination(folder / name, is_folder=False)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder, prefix=".bayesfrac-") as staging:
            for name, write in writers.items():
                write(Path(staging, name))
                # Otherwise a power cut could keep the new name and lose the content.
                with Path(staging, name).open("rb+") as written:
                    os.fsync(written.fileno())
            for name in writers:
                Path(staging, name).replace(folder / name)
    except OSError as error:
        raise InputError(f"{folder}: cannot write: {error.strerror or error}") from None
