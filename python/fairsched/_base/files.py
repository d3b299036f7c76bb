"""Writing any file whole or not at all, and never over an input."""

import os
import secrets
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from fairsched._base.errors import InputError

FilePath = str | os.PathLike[str]
SCRATCH_PREFIX = ".fairsched-"


def as_path(path: FilePath) -> Path:
    """A path that the system can look for, with any ``~`` expanded."""
    try:
        if b"\0" in os.fsencode(path):
            raise ValueError("it holds a null character")
        given = Path(path)
    except (TypeError, ValueError) as error:
        raise InputError(f"{path!r} cannot be the name of a file: {error}") from None
    try:
        return given.expanduser()
    except RuntimeError:  # a name such as ~$day.xlsx is no user's home
        return given


def files_among(*sources: object) -> tuple[Path, ...]:
    """Those of a job's sources that are paths, and so must not be written over."""
    files = (source for source in sources if isinstance(source, str | os.PathLike))
    return tuple(as_path(file).absolute() for file in files)


def check_output(path: FilePath, inputs: Iterable[object] = ()) -> Path:
    """Refuse a path that cannot or must not be written, before any long work.

    Parameters
    ----------
    path
        The file to write.
    inputs
        What the job reads. Entries that are not paths are skipped.
    """
    target = as_path(path)
    if target.is_dir():
        raise InputError(f"cannot write {path}: it is a folder; give a file name")
    real = Path(os.path.realpath(target))  # which, unlike resolve, is the same in every Python
    if any(part.is_symlink() for part in (real, *real.parents)):
        raise InputError(f"cannot write {path}: its links form a loop")
    folder = real.parent
    if not folder.is_dir():
        raise InputError(f"cannot write {path}: the folder {target.parent} does not exist")
    if target.exists():
        if any(_same_file(target, source) for source in inputs):
            raise InputError(f"cannot write {path}: it is also an input; choose another name")
        if not target.is_file():
            raise InputError(f"cannot write {path}: it is not an ordinary file")
        if not os.access(target, os.W_OK):
            raise InputError(f"cannot write {path}: the file is read-only")
    if not os.access(folder, os.W_OK):
        raise InputError(f"cannot write {path}: the folder {target.parent} is read-only")
    return target


@contextmanager
def atomic_write(path: FilePath, inputs: Iterable[object] = ()) -> Iterator[Path]:
    """Yield a scratch file that takes the place of ``path`` if the block ends well."""
    target = check_output(path, inputs).resolve()
    # Beside the target, because a rename is only atomic within one file system.
    scratch = target.with_name(f"{SCRATCH_PREFIX}{secrets.token_hex(6)}{target.suffix}")
    try:
        scratch.touch(exist_ok=False)
        if target.exists():
            shutil.copymode(target, scratch)
        yield scratch
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        scratch.replace(target)
    except OSError as error:
        if error.errno and error.filename in (None, str(scratch)):
            raise OSError(error.errno, error.strerror, str(path)) from error
        raise
    finally:
        scratch.unlink(missing_ok=True)


def write_text(path: FilePath, text: str, inputs: Iterable[object] = ()) -> None:
    """Write UTF-8 text whole or not at all."""
    with atomic_write(path, inputs) as scratch:
        scratch.write_bytes(decoded(text).encode())


def decoded(text: str) -> str:
    """Text that may hold a name from the system, whose bytes an ASCII locale leaves undecoded."""
    return text.encode(errors="surrogateescape").decode(errors="replace")


def _same_file(target: Path, source: object) -> bool:
    if not isinstance(source, str | os.PathLike):
        return False
    other = as_path(source)
    if other.is_dir():
        return other.resolve() in target.resolve().parents
    return other.exists() and target.samefile(other)
