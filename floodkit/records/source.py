"""What every reader is given: a file's content, and the options that settle what it leaves open."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from floodkit.records.text import decode

#: A format is recognised from this many bytes at the start of the file.
HEAD = 64 * 1024


@dataclass(frozen=True)
class Fingerprint:
    """Which file a record came from."""

    name: str
    sha256: str
    #: None for an upload, or for pasted text.
    path: Path | None = field(default=None, repr=False)


@dataclass(frozen=True)
class Options:
    """The options of `read`."""

    column: str | int | None = None
    station: str | None = None
    units: str | None = None
    decimal: str | None = None
    historical: Iterable[int] | None = None
    sheet: str | int | None = None
    year_start: int | None = None
    day_first: bool | None = None
    #: Whether several columns of flows are several stations, rather than a choice to be made.
    wide: bool = False


@dataclass(frozen=True, eq=False)
class Source:
    """A file on disk, or the bytes of an upload. A file is read no further than it is needed."""

    name: str
    content: Path | bytes

    @property
    def path(self) -> Path | None:
        """Where the file is, if it is on disk."""
        return self.content if isinstance(self.content, Path) else None

    @cached_property
    def head(self) -> bytes:
        """The first bytes."""
        if isinstance(self.content, bytes):
            return self.content[:HEAD]
        with self.content.open("rb") as file:
            return file.read(HEAD)

    @cached_property
    def opening(self) -> str:
        """The first lines as text, decoded loosely: enough to recognise a format by."""
        wide = {b"\xff\xfe": "utf-16", b"\xfe\xff": "utf-16"}.get(self.head[:2], "utf-8")
        return self.head.decode(wide, errors="replace").lstrip("\ufeff")

    @cached_property
    def data(self) -> bytes:
        """All the bytes."""
        return self.content if isinstance(self.content, bytes) else self.content.read_bytes()

    @cached_property
    def text(self) -> str:
        """All the text, in whichever encoding it was saved."""
        return decode(self.data)

    @cached_property
    def fingerprint(self) -> Fingerprint:
        """The name and the checksum."""
        if isinstance(self.content, bytes):
            return Fingerprint(self.name, hashlib.sha256(self.content).hexdigest())
        with self.content.open("rb") as file:
            digest = hashlib.file_digest(file, "sha256").hexdigest()
        return Fingerprint(self.name, digest, self.content.resolve())
