"""What the upload form and the study editor share: new files, and a note to stand for them."""

import base64
import itertools
import re
from collections.abc import Callable
from dataclasses import dataclass
from html import escape
from pathlib import Path
from typing import Any

from floodkit._core import saving
from floodkit._core.display import NO_MATHS
from floodkit._core.errors import FloodkitError
from floodkit.explorers.explorer import in_book
from floodkit.explorers.live import paragraph
from floodkit.reports.report import Report

FORMATS = {
    "Web page": "html",
    "PDF": "pdf",
    "Word document": "docx",
    "Excel workbook": "xlsx",
    "Notebook": "ipynb",
}
RUN_ME = "To start it, choose Run All Cells from the Run menu."


def safe_name(name: str) -> str:
    """A name that any system can hold, that stays in its folder, and that is not hidden."""
    plain = re.sub(r"[^\w.-]+", "_", name).strip("._-")
    return plain.encode()[-150:].decode(errors="ignore").lstrip("._-") or "data"


def claim(folder: Path, stem: str, suffix: str, as_folder: bool = False) -> Path:
    """A new, empty file or folder, numbered if the name is taken."""
    for number in itertools.count(1):
        path = folder / f"{stem}{f'-{number}' * (number > 1)}{suffix}"
        try:
            (path.mkdir if as_folder else path.touch)(exist_ok=False)
        except FileExistsError:
            continue
        except OSError as error:
            raise FloodkitError(f"Cannot write {path.name}: {error.strerror}.") from None
        break
    return path


def save_report(
    make: Callable[[], Report], kind: str, folder: Path, stem: str, beside: str, status: Any
) -> None:
    """Write a report under a new name. The widget `status` says so, and offers a download."""
    status.value = paragraph("Saving…")
    try:
        made = make()
        content = made.render(kind)
    except Exception as error:
        status.value = paragraph(str(error), "Not saved.")
        if not isinstance(error, FloodkitError):
            raise
        return
    stem = f"{safe_name(stem)}-report"
    name = f"{stem}.{kind}"
    try:
        path = claim(folder, stem, f".{kind}")
        try:
            saving.check_target(path, made._sources)
            saving.write(path, content)
        except BaseException:
            path.unlink(missing_ok=True)
            raise
        name = path.name
        said = paragraph(f"It is beside {beside}, as {name}.", "Saved.")
    except FloodkitError as error:
        said = paragraph(str(error), "Not saved.")
    address = f"data:application/octet-stream;base64,{base64.b64encode(content).decode()}"
    status.value = (
        f'{said}<a class="{NO_MATHS}" style="text-decoration:underline" href="{address}" '
        f'download="{escape(name)}">Download a copy</a>'
    )


@dataclass(frozen=True, repr=False)
class Note:
    """What is shown where a form cannot run."""

    text: str

    def __repr__(self) -> str:
        return self.text

    def _repr_html_(self) -> str:
        return paragraph(self.text)


def stand_in(what: str, in_the_book: str, instead: str) -> Note | None:
    """The note to show in place of a form, or None if the form can run here."""
    if in_book():
        return Note(in_the_book)
    import ipywidgets

    if ipywidgets.__version__.startswith("7."):  # as on Colab
        return Note(f"The {what} needs ipywidgets 8, and this is version 7. {instead}")
    return None
