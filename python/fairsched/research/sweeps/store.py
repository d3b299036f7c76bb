"""A sweep's folder: its spec, its finished chunks and its results."""

import gzip
import hashlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import pandas as pd
from filelock import FileLock, Timeout

from fairsched._base import inputs
from fairsched._base.errors import InputError
from fairsched._base.files import SCRATCH_PREFIX, FilePath, as_path, atomic_write
from fairsched._base.stored import Format, fingerprint
from fairsched.records import write_table
from fairsched.research.sweeps.chunks import Chunk, Result, all_chunks, chunk_size, row_columns
from fairsched.research.sweeps.moments import Moments
from fairsched.research.sweeps.spec import MAX_PROBLEMS, Spec

# Version 2 adds grids in minutes. A sweep in slots is the same in both, as its chunks' marks need,
# and is written as version 1, which every release opens.
SWEEP_FILE, _SWEEP_IN_SLOTS = Format("sweep", 2, migrations=[dict]), Format("sweep", 1)
CHUNK_FILE = Format("sweep chunk", 1)
_MANIFEST, _CHUNKS, _RESULTS, _ROWS = "sweep.json", "chunks", "results.csv", "problems.csv.gz"


def is_started(folder: FilePath) -> bool:
    """Whether a folder holds a sweep, which may be unfinished."""
    return (as_path(folder) / _MANIFEST).exists()


@dataclass(frozen=True)
class Store:
    """A folder that belongs to one spec. `identity` marks the chunks that belong to it too."""

    folder: Path
    spec: Spec
    chunk_sizes: Sequence[int]
    identity: str

    @classmethod
    def read(cls, path: FilePath) -> Self:
        folder = as_path(path)
        with SWEEP_FILE.load(folder / _MANIFEST) as content:
            spec = Spec.read({**content["spec"]})
            sizes = [
                inputs.as_integer("a chunk's size", n, 1, MAX_PROBLEMS)
                for n in content["chunk_sizes"]
            ]
            inputs.check_shape("chunk_sizes", (len(sizes),), "one a cell", (len(spec.cells),))
            return cls(folder, spec, sizes, fingerprint(content))

    @classmethod
    @contextmanager
    def claim(cls, path: FilePath, spec: Spec) -> Iterator[Self]:
        """Start or resume a folder, and keep other runs out of it meanwhile."""
        folder = as_path(path)
        if folder.exists() and not folder.is_dir():
            raise InputError(f"{path} is a file, and a sweep needs a folder")
        if not (folder / _MANIFEST).exists():
            for name in filter(lambda name: (folder / name).exists(), (_CHUNKS, _RESULTS, _ROWS)):
                raise InputError(f"{path} holds a {name} that is no sweep's; choose another folder")
        folder.mkdir(parents=True, exist_ok=True)
        try:
            lock = FileLock(folder / "sweep.lock").acquire(timeout=0)
        except Timeout:
            raise InputError(f"another run is using {path}") from None
        with lock:
            if not (folder / _MANIFEST).exists():
                sizes = [chunk_size(cell) for cell in spec.cells]
                form = SWEEP_FILE if spec.in_minutes else _SWEEP_IN_SLOTS
                form.save(folder / _MANIFEST, {"spec": spec.to_data(), "chunk_sizes": sizes})
            store = cls.read(folder)
            theirs, ours = store.spec.to_data(), spec.to_data()
            if differing := [key for key in ours if ours[key] != theirs[key]]:
                raise InputError(
                    f"{path} holds the results of another spec, which differs in "
                    f"{', '.join(differing)}; choose another folder"
                )
            (folder / _CHUNKS).mkdir(exist_ok=True)
            for parent in folder, folder / _CHUNKS:
                for left_by_a_kill in parent.glob(f"{SCRATCH_PREFIX}*"):
                    left_by_a_kill.unlink()
            yield store

    def load(self, chunk: Chunk) -> Result | None:
        """The chunk's result; None if it is unfinished or damaged, and so to be run again."""
        try:
            with CHUNK_FILE.load(self._path(chunk, ".json")) as content:
                rows = self._path(chunk, ".csv.gz").read_bytes() if self.spec.per_problem else None
                is_ours = content["chunk"] == self._marks(chunk, rows)
                return Result(Moments.from_data(content["moments"]), rows) if is_ours else None
        except (FileNotFoundError, ValueError):
            return None

    def save(self, chunk: Chunk, result: Result) -> None:
        """The summary is written last, so a chunk that has one is whole."""
        if result.rows is not None:
            with atomic_write(self._path(chunk, ".csv.gz")) as scratch:
                scratch.write_bytes(result.rows)
        content = {"chunk": self._marks(chunk, result.rows), "moments": result.moments.to_data()}
        CHUNK_FILE.save(self._path(chunk, ".json"), content)

    def finish(self, table: pd.DataFrame) -> None:
        """Write the table, and any rows of problems."""
        if self.spec.per_problem:
            # Gzip files joined end to end are one gzip file.
            with atomic_write(self.folder / _ROWS) as scratch, scratch.open("wb") as file:
                header = ",".join(row_columns(self.spec))
                file.write(gzip.compress(f"{header}\n".encode(), mtime=0))
                for chunk in all_chunks(self.spec, self.chunk_sizes):
                    file.write(self._path(chunk, ".csv.gz").read_bytes())
        write_table(table, self.folder / _RESULTS)

    def _path(self, chunk: Chunk, suffix: str) -> Path:
        return self.folder / _CHUNKS / f"{chunk.cell_number}-{chunk.first}{suffix}"

    def _marks(self, chunk: Chunk, rows: bytes | None) -> list[object]:
        return [
            self.identity,
            chunk.cell_number,
            chunk.first,
            rows and hashlib.sha256(rows).hexdigest(),
        ]
