"""A file's bytes, unpacked as they are read, and how many of them there may be."""

import gzip
import io
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from fairsched._base.errors import InputError
from fairsched._base.files import as_path
from fairsched.records.layout import MAX_BYTES, check_size

MAX_STREAMED_BYTES = 8 << 30
# Real exports shrink some 10 to 50 times, and a file of one repeated line 300 to 1,000 times.
MAX_RATIO = 200

_GZIP = b"\x1f\x8b"
_HEAD, _BLOCK = 1 << 16, 1 << 22


@dataclass(frozen=True)
class Opened:
    """A file at its start, with its first bytes and its size on disk."""

    name: str
    file: io.BufferedIOBase
    head: bytes
    packed_size: int

    def size(self, most: int) -> int:
        """The size once unpacked, or some number over `most`. No bytes are kept."""
        if not isinstance(self.file, gzip.GzipFile):
            return self.packed_size
        size = 0
        while size <= most and (block := self.file.read(_BLOCK)):
            size += len(block)
        self.file.seek(0)
        return size

    def whole(self) -> bytes:
        """All the bytes, for a format that cannot be streamed."""
        check_size(self.size(MAX_BYTES), self.name)
        return self.file.read()


@contextmanager
def open_file(name: str) -> Iterator[Opened]:
    """Open a file or a pipe, gzipped or not."""
    path = as_path(name)
    with path.open("rb") as given:
        file: io.BufferedIOBase = given if path.is_file() else _drained(given, name)
        size = file.seek(0, io.SEEK_END)
        try:
            if _head(file).startswith(_GZIP):
                file = gzip.GzipFile(fileobj=file, mode="rb")
            yield Opened(name, file, _head(file), size)
        except (gzip.BadGzipFile, EOFError, zlib.error) as error:
            raise InputError(f"{name} is a damaged or incomplete gzip file: {error}") from None


def streamed_limit(packed_size: int) -> int:
    """How many bytes may be streamed from files that take so many on disk."""
    return min(max(MAX_RATIO * packed_size, MAX_BYTES), MAX_STREAMED_BYTES)


def _head(file: io.BufferedIOBase) -> bytes:
    file.seek(0)
    head = file.read(_HEAD)
    file.seek(0)
    return head


def _drained(pipe: io.BufferedIOBase, name: str) -> io.BytesIO:
    data = io.BytesIO()
    while block := pipe.read(_BLOCK):
        data.write(block)
        check_size(data.tell(), name)
    return data
