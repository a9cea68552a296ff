"""What is changed in each page as it is written, to make it light and easy to read."""

import base64
import hashlib
import re
from pathlib import Path
from typing import Any

from docutils import nodes

#: A table's cell with more characters than this is given room, as floodkit.css says.
_SENTENCE = 60


def _mark_sentences(app: Any, doctree: Any, name: str) -> None:
    for cell in doctree.findall(nodes.entry):
        if len(cell.astext()) > _SENTENCE:
            cell["classes"].append("sentences")


def _name_folds(app: Any, name: str, template: str, context: dict, doctree: Any) -> None:
    # MyST-NB gives every fold this one name, which hides "Show the solution" from a screen reader.
    if "body" in context:
        context["body"] = context["body"].replace(' aria-label="Toggle hidden content"', "")


def _move_frames_out(app: Any, name: str, template: str, context: dict, doctree: Any) -> None:
    """Give each frame of an explorer a file, so that it is fetched only when it is wanted."""

    def address(found: re.Match) -> str:
        picture = base64.b64decode(found[1])
        file = Path(app.outdir, "_frames", f"{hashlib.sha256(picture).hexdigest()[:16]}.webp")
        file.parent.mkdir(exist_ok=True)
        file.write_bytes(picture)
        return context["pathto"](f"_frames/{file.name}", resource=True)

    if "body" in context:
        context["body"] = re.sub(r"data:image/webp;base64,([\w+/=]+)", address, context["body"])


def _drop_thebe(app: Any, name: str, template: str, context: dict, doctree: Any) -> None:
    # Jupyter Book writes Thebe's script twice, which throws on every page. Nothing here uses it.
    scripts = context.get("script_files", [])
    scripts[:] = [s for s in scripts if "thebe" not in f"{s.filename}{s.attributes}".lower()]


def setup(app: Any) -> dict[str, bool]:
    """Connect the extension."""
    app.connect("doctree-resolved", _mark_sentences)
    for change in (_name_folds, _move_frames_out, _drop_thebe):
        app.connect("html-page-context", change, priority=900)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
