"""The files that a study names: finding them, naming them from its folder, and their checksums."""

import hashlib
import os
from pathlib import Path

from floodkit._core.errors import FloodkitError
from floodkit.readers.source import as_source

#: Each key that may hold a path, and the key of its checksum.
PATHS = {
    ("data", "file"): "sha256",
    ("model", "network"): "network_sha256",
    ("model", "descriptors"): "descriptors_sha256",
    ("model", "prior"): None,
}
#: What a study itself leaves in a folder of data.
_OUTPUTS = {".toml", ".pdf", ".docx", ".html", ".ipynb"}


def located(name: str, folder: Path) -> Path | None:
    """The file or the folder of this name, if there is one. Either slash parts its folders."""
    if not name.isprintable():
        raise FloodkitError(f"The path {name!r:.80} is garbled. Write / between its folders.")
    paths = (folder / os.path.expanduser(each) for each in (name, name.replace("\\", "/")))
    return next(filter(os.path.exists, paths), None)


def named_from(folder: Path, path: Path) -> str:
    """A path as a study in this folder gives it."""
    try:
        return Path(os.path.relpath(path.parent.resolve() / path.name, folder.resolve())).as_posix()
    except ValueError:  # on another drive
        return path.absolute().as_posix()


def checksum(path: Path) -> str:
    """A file's SHA-256; for a folder, that of the sorted checksums of the files in it."""
    if not path.is_dir():
        return as_source(path).fingerprint.sha256
    files = (each for each in (*path.glob("*"), *path.glob("*/*")) if each.is_file())
    sums = sorted(
        checksum(file)
        for file in files
        if file.suffix.lower() not in _OUTPUTS
        and not any(part[0] in ".~" for part in file.relative_to(path).parts)
    )
    return hashlib.sha256("".join(f"{each}\n" for each in sums).encode()).hexdigest()
