"""Guards for what the HDF5 library does not survive: a failed write, and damage to its tables."""

import io
import mmap
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import h5py
import numpy as np

# See "Global Heap" in the HDF5 File Format Specification. Every fit has lengths of 8 bytes.
_HEAP_START = b"GCOL\x01\0\0\0"
_HEADER, _ALIGNMENT = 16, 8
_STRING = np.dtype([("length", "<u4"), ("heap", "<u8"), ("index", "<u4")])
_CHECKSUM = 4  # bytes at the end of a chunk


class _FailSafeFile(io.RawIOBase):
    """A file that goes on in memory once the disk refuses it, and keeps that `refusal`."""

    def __init__(self, disk: IO[bytes]) -> None:
        self._file = disk
        self.refusal: OSError | None = None

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        return self._file.seek(offset, whence)

    def readinto(self, buffer: Any) -> int:
        content = self._file.read(len(buffer))
        memoryview(buffer)[: len(content)] = content
        return len(content)

    def write(self, content: Any) -> int:
        left = whole = memoryview(content)
        while left:
            try:
                left = left[self._file.write(left) :]
            except OSError as error:
                self._leave_disk(error)
        return len(whole)

    def truncate(self, size: int | None = None) -> int:
        try:
            return self._file.truncate(size)
        except OSError as error:
            self._leave_disk(error)
            return self._file.truncate(size)

    def _leave_disk(self, refusal: OSError) -> None:
        disk, place = self._file, self._file.tell()
        self._file, self.refusal = io.BytesIO(), refusal
        disk.seek(0)
        shutil.copyfileobj(disk, self._file)
        self._file.seek(place)


@contextmanager
def writing(path: Path) -> Iterator[io.RawIOBase]:
    """Open a file for HDF5, and raise any failure to write only after HDF5 has closed it.

    HDF5 cannot close a file on which a write has failed, and then crashes the process.
    """
    with path.open("w+b", buffering=0) as disk:
        file = _FailSafeFile(disk)
        yield file
    if file.refusal:
        raise file.refusal


def check_heaps(path: Path) -> None:
    """Raise `ValueError` unless each heap of strings is filled exactly by its objects.

    These heaps have no checksum, and HDF5 steps through one for ever if an object has no length.
    """
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
        start = content.find(_HEAP_START)
        while start >= 0:
            start = content.find(_HEAP_START, _end_of_heap(content, start))


def _end_of_heap(content: mmap.mmap, start: int) -> int:
    def length_at(header: int) -> int:
        return int.from_bytes(content[header + 8 : header + _HEADER], "little")

    place, end = start + _HEADER, start + length_at(start)
    while place + _HEADER <= end <= len(content):
        length = length_at(place)
        is_free_space = content[place : place + 2] == bytes(2)  # its length includes its header
        if is_free_space and length < _HEADER:
            raise ValueError(f"its text is unreadable at byte {place}")
        place += length if is_free_space else _HEADER + length + -length % _ALIGNMENT
    if not place <= end <= len(content):
        raise ValueError(f"its text is unreadable from byte {start}")
    return end


def check_arrays(file: h5py.File) -> None:
    """Raise unless all that each array points to is there."""

    def check(_: str, item: h5py.HLObject) -> None:
        if isinstance(item, h5py.Dataset) and item.size:
            _check_chunks(item) if item.chunks else _check_strings(item)

    file.visititems(check)


def _check_strings(array: h5py.Dataset) -> None:
    """Raise if a string has no place in a heap, since HDF5 would read it as an empty one."""
    if array.dtype.kind == "O" and (start := array.id.get_offset()):
        pointers = np.fromfile(array.file.filename, _STRING, array.size, offset=start)
        if not pointers["heap"].all():
            raise ValueError(f"part of {array.name} is missing")


def _check_chunks(array: h5py.Dataset) -> None:
    """Raise unless the index of an array leads to each of its chunks.

    That index has no checksum. HDF5 makes up the numbers of a chunk that it does not find, and
    crashes on one that is shorter than its own checksum.
    """
    sizes: dict[tuple[int, ...], int] = {}
    array.id.chunk_iter(lambda chunk: sizes.update({chunk.chunk_offset: chunk.size}))
    for chunk in array.iter_chunks():
        corner = tuple(int(side.start) for side in chunk)
        if sizes.get(corner, 0) <= _CHECKSUM * array.fletcher32:
            raise ValueError(f"part of {array.name} is missing")
        array.id.read_direct_chunk(corner)  # a search can miss what a listing shows
