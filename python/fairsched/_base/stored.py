"""The envelope of everything that users store: JSON with a kind, a version and a checksum."""

import hashlib
import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from fairsched._base.errors import InputError
from fairsched._base.files import FilePath, as_path, write_text

MAX_BYTES = 1 << 29


@dataclass(frozen=True)
class Format:
    """One kind of stored file, and the newest version of it that this release writes.

    The first of `migrations` turns the content of version 1 into that of version 2, and so on.
    """

    kind: str
    version: int
    migrations: Sequence[Callable[[dict[str, Any]], dict[str, Any]]] = ()

    def save(self, path: FilePath, content: Mapping[str, Any]) -> None:
        """Write plain data, whole or not at all."""
        envelope = {
            "format": f"fairsched {self.kind}",
            "format_version": self.version,
            "sha256": fingerprint(content),
            "content": content,
        }
        write_text(path, json.dumps(envelope, allow_nan=False) + "\n")

    @contextmanager
    def load(self, path: FilePath) -> Iterator[dict[str, Any]]:
        """Yield the content. If the block cannot make sense of it, the file counts as damaged."""
        envelope = self._envelope(path)
        try:
            content = envelope["content"]
            if fingerprint(content) != envelope["sha256"]:
                raise InputError("its checksum does not match")
            for migrate in self.migrations[int(envelope["format_version"]) - 1 :]:
                content = migrate(content)
            yield content
        except (ValueError, LookupError, TypeError, AttributeError, ArithmeticError) as error:
            raise InputError(f"{path} is a damaged {self.kind} file: {error}") from error

    def _envelope(self, path: FilePath) -> dict[str, Any]:
        file = as_path(path)
        envelope = None
        if file.stat().st_size <= MAX_BYTES:
            try:
                envelope = json.loads(file.read_bytes())
            except (ValueError, RecursionError):
                envelope = None
        if not isinstance(envelope, dict) or envelope.get("format") != f"fairsched {self.kind}":
            raise InputError(f"{path} is not a fairsched {self.kind} file, or is damaged")
        version = envelope.get("format_version")
        if version not in range(1, self.version + 1):
            raise InputError(
                f"{path} has format version {version!r}, and this release reads {self.kind} files "
                f"up to version {self.version}; upgrade fairsched"
            )
        return envelope


def fingerprint(content: object) -> str:
    """A hash of plain data, which does not depend on how its JSON is laid out."""
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()
