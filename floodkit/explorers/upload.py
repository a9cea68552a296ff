"""A form that takes uploaded files or pasted columns to a saved report."""

import io
import re
import tempfile
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from floodkit._core.display import cautions_html, figures, listed
from floodkit._core.errors import Caution, FloodkitError, flag
from floodkit.data.record import Record
from floodkit.explorers.forms import FORMATS, RUN_ME, claim, safe_name, save_report, stand_in
from floodkit.explorers.live import column, paragraph
from floodkit.reports.document import Facts
from floodkit.reports.report import Report, report

_MARKS = [("Point: 1.5", "."), ("Comma: 1,5", ",")]
_METHODS = [("The usual one", None), ("Bayesian", "bayes")]
_ORDERS = [("Yes: 01/02 is 1 February", True), ("No: 01/02 is 2 January", False)]
#: The boxes that take a number, each with the unit that may be typed after it.
_NUMBERS = {
    "return_period": "years",
    "design_life": "years",
    "climate_allowance": "%",
    "year_start": "",
    "completeness": "",
    "threshold": "",
    "since": "",
    "low_threshold": "",
    "rating_error": "",
    "rating_above": "",
}
_NOTE = (
    "In JupyterLab there is a form here: upload your files or paste your columns, read the answer, "
    "and save the report. The form needs Python, so run floodkit lab and open this chapter."
)
_BY_PATH = 'Put the file beside this notebook, and run fk.report("its name") in a new cell.'
_WELCOME = "Upload one file or several, or paste columns. Several stations make a region."
_WAITING = (
    "If this message stays, the upload was too large and Jupyter refused it. The usual limit is "
    f"10 MB, or 200 MB under floodkit lab. You can upload a smaller file. Or: {_BY_PATH}"
)
#: From the moment that files are chosen, the browser hides the used button and the old answer.
_STYLE = """
.floodkit-upload,
.floodkit-slot:has(.floodkit-upload:not([style*=display])) ~ .floodkit-outcome { display: none }
"""


def _report_on_files(files: list[tuple[str, bytes]], options: dict[str, Any]) -> Report:
    if len(files) == 1:
        file: Any = io.BytesIO(files[0][1])
        file.name = files[0][0]
        return report(file, **options)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch, "the uploads")
        folder.mkdir()
        for name, content in files:
            safe = Path(safe_name(name))
            claim(folder, safe.stem, safe.suffix).write_bytes(content)
        return report(folder, **options)


def _number(text: str, label: str, unit: str = "") -> float:
    try:
        # A comma may be a decimal mark or a thousands separator, so float() is left to refuse it.
        value = float(text.removesuffix(unit).replace("−", "-"))
    except ValueError:
        raise FloodkitError(
            f"{label}: {text!r:.40} is not a plain number. Write it as 1500 or 2.5."
        ) from None
    return int(value) if value.is_integer() else value


def _facts(made: Report, options: dict[str, Any]) -> Iterator[tuple[str, str]]:
    """What the report states under its answer, and a region's floods with the allowance."""
    for block in made._document.summary:
        if isinstance(block, Facts):
            # The form shows the cautions themselves, in place of their count.
            yield from (row for row in block.rows if row[0] != "Cautions")
    if "climate_allowance" in options and (sites := made.tables.get("Site intervals")) is not None:
        floods = sites.iloc[:, -1]
        yield floods.name, listed(f"{figures(flood)} at {site}" for site, flood in floods.items())


class _Form:
    """The widgets, and the one report that they now stand for."""

    def __init__(self, example: Record | None) -> None:
        import ipywidgets as w

        self.example, self.folder = example, Path.cwd()
        self.made: Report | None = None
        self.stem = ""
        #: The name and the content of each uploaded file; None while an upload has not arrived.
        self.files: list[tuple[str, bytes]] | None = []

        def field(kind: Any, label: str, **more: Any) -> Any:
            look = {"style": {"description_width": "15em"}, "layout": {"width": "95%"}}
            return kind(description=label, **look, **more)

        def text(label: str, hint: str = "", value: str = "") -> Any:
            return field(w.Text, label, placeholder=hint, value=value)

        def button(kind: Any, label: str, **more: Any) -> Any:
            return kind(description=label, layout={"width": "14em"}, **more)

        unsaid = [("As the file shows", None)]
        self.slot = w.Box().add_class("floodkit-slot")
        self._new_upload_button()
        self.pasted = field(w.Textarea, "Or paste columns", rows=4)
        usual = {
            "return_period": text("Return period (years)", "100", "100"),
            "design_life": text("Design life (years)", "50", "50"),
            "climate_allowance": text("Climate allowance (%)", "none"),
            "units": text("Units, if the file has none", "such as m3/s or cfs"),
            "to_units": text("Convert to units", "m3/s, ft3/s, l/s or ML/day"),
        }
        reading = {
            "column": text("Column", "its name, or its place from 1"),
            "station": text("Station"),
            "sheet": text("Sheet", "its name, or its place from 1"),
            "decimal": field(w.Dropdown, "Decimal mark", options=[*unsaid, *_MARKS]),
            "day_first": field(w.Dropdown, "Day first", options=[*unsaid, *_ORDERS]),
            "year_start": text("Year start (month)", "such as 10 for October"),
            "completeness": text("Completeness", "the share of a year needed, such as 0.95"),
            "season": text("Season", "its months, such as 4-10"),
            "quantity": text("Quantity, if not flow", "such as water level"),
        }
        history = {
            "historical": text("Historical years", "such as 1897 1919"),
            "threshold": text("Threshold", "every flood above this flow is known"),
            "since": text("Since", "from this year"),
        }
        method = {
            "method": field(w.Dropdown, "Method", options=_METHODS),
            "distribution": text("Distribution", "such as gev; if Bayesian, also glo, gev"),
            "prior": text("Prior, if Bayesian", "rivers, flat, or such as skew 0 0.3"),
            "low_threshold": text("Censor floods below", "a flow, if Bayesian"),
            "rating_error": text("Rating error", "a share such as 0.2, if Bayesian"),
            "rating_above": text("Rating doubtful above", "a flow"),
        }
        self.fields = usual | reading | history | method
        self.usual = {name: each.value for name, each in self.fields.items()}
        self.make_button = button(w.Button, "Make the report", button_style="primary")
        self.kind = field(w.Dropdown, "Format", options=FORMATS)
        self.save_button = button(w.Button, "Save the report", disabled=True)
        self.result, self.saved = w.HTML().add_class("floodkit-readout"), w.HTML()
        folded = w.Accordion(
            [w.VBox(list(group.values())) for group in (reading, history, method)],
            titles=("If the file is ambiguous", "Historical floods", "The method"),
        )
        outcome = w.VBox([self.result, self.kind, self.save_button, self.saved])
        parts = [w.HTML(paragraph(_WELCOME)), self.slot, self.pasted, *usual.values(), folded]
        parts += [self.make_button, outcome.add_class("floodkit-outcome")]
        self.box = column(parts, paragraph(RUN_ME, "The form is not running."), style=_STYLE)
        self.box.add_class("floodkit-report-maker")

        self.pasted.observe(self._typed, names="value")
        for each in self.fields.values():
            each.observe(self._changed, names="value")
        self.make_button.on_click(self.make)
        self.save_button.on_click(self.save)

    def _new_upload_button(self) -> None:
        """Offer a button that has not been used, and that announces its upload.

        An upload is one message. Jupyter drops a message that is too large, tells nobody, and
        that button then sends nothing more. But the browser empties the button's `error` just
        before it sends. The link turns this into a small message, which does arrive.
        """
        import ipywidgets as w

        # The button shows the number of its files.
        about = {"type": "", "size": 0, "last_modified": datetime.now(UTC)}
        held = [{"name": name, "content": memoryview(b""), **about} for name, _ in self.files or ()]
        look = {"width": "14em", "display": "block"}
        upload = w.FileUpload(
            description="Upload files", multiple=True, value=held, error="block", layout=look
        )
        w.jsdlink((upload, "error"), (upload.layout, "display"))
        upload.layout.observe(self._announced, names="display")
        upload.observe(self._uploaded, names="value")
        self.slot.children = [upload.add_class("floodkit-upload")]

    def _show(self, html: str, made: Report | None = None) -> None:
        """Every change of state comes through here, so no result outlives its input."""
        self.made, self.result.value, self.saved.value = made, html, ""
        self.save_button.disabled = made is None

    def _label(self, option: str) -> str:
        """An option as the form shows it, or as the command does if the form lacks it."""
        if option in self.fields:
            return f"the box “{self.fields[option].description}”"
        return f"{flag(option)} in the floodkit command"

    def _worded(self, message: FloodkitError | Caution) -> str:
        """A message that names the form's boxes."""
        # The command has two flags for the order of a date, and the form has one box.
        said = message.worded(self._label).replace(f" or {self._label('month_first')}", "")
        return re.sub(r"(^|\. )the box “", r"\1The box “", said)

    def _changed(self, change: Any = None) -> None:
        self._show(paragraph("Press Make the report when you are ready."))

    def _announced(self, change: Any) -> None:
        self.pasted.value, self.files = "", None
        self._show(paragraph(_WAITING, "Waiting for the file."))
        self._new_upload_button()

    def _uploaded(self, change: Any) -> None:
        if change.new:
            self.pasted.value = ""
            self.files = [(file["name"], bytes(file["content"])) for file in change.new]
            change.owner.value = ()  # or every file would stay in memory
            self._new_upload_button()
            self.make()

    def _typed(self, change: Any) -> None:
        if self.pasted.value and self.files != []:
            self.files = []
            self._new_upload_button()
        self._changed()

    def _settings(self) -> str:
        """Every box that was changed. It may be folded away, and meant for an earlier river."""
        changed = [
            f"{each.description} = {getattr(each, 'label', each.value)}"
            for name, each in self.fields.items()
            if each.value != self.usual[name] and str(each.value).strip()
        ]
        said = f"{'; '.join(changed)}. Check that they are right for these data."
        return paragraph(said, "Your settings:") if changed else ""

    def _options(self) -> Iterator[tuple[str, Any]]:
        for name, field in self.fields.items():
            value = field.value.strip() if isinstance(field.value, str) else field.value
            if value is None or value == "":
                continue
            if name == "historical":
                years = re.findall(r"[^\s,;]+", value)
                value = [_number(year, field.description) for year in years]
            elif name in _NUMBERS:
                value = _number(value, field.description, _NUMBERS[name])
            yield name, value

    def _report(self, options: dict[str, Any]) -> tuple[Report, str, str]:
        """The report, what it is about, and the start of its file's name."""
        if (files := self.files) is None:
            raise FloodkitError(f"The last upload did not arrive. It may be too large. {_BY_PATH}")
        if files:
            names = [name for name, _ in files]
            stem = Path(names[0]).stem if len(files) == 1 else "region"
            return _report_on_files(files, options), listed(names, 6), stem
        if self.pasted.value.strip():
            # With a line end, one line of text cannot be taken for a path.
            return report(self.pasted.value + "\n", **options), "the pasted columns", "pasted"
        if self.example is not None:
            name = self.example.name or "example"
            return report(self.example, **options), f"the example ({name})", name
        raise FloodkitError("There are no data yet. Upload a file, or paste columns.")

    def make(self, button: Any = None) -> None:
        """Show the answer and the cautions, or why there are none."""
        self._show(paragraph("Working…"))
        try:
            options = dict(self._options())
            made, about, self.stem = self._report(options)
        except Exception as error:
            known = isinstance(error, FloodkitError)
            said = self._worded(error) if isinstance(error, FloodkitError) else str(error)
            self._show(paragraph(said, "No report.") + self._settings())
            if not known:
                raise
        else:
            cautions = [self._worded(each) for each in made._document.cautions]
            said = paragraph(made.answer, f"From {about}:") + self._settings()
            said += "".join(paragraph(text, f"{name}:") for name, text in _facts(made, options))
            said += cautions_html(cautions)
            self._show(f'<div style="line-height:1.45">{said}</div>', made)

    def save(self, button: Any = None) -> None:
        """Write the report under a new name, and offer it as a download."""
        if self.made is None:
            return
        made, kind = self.made, self.kind.value
        save_report(lambda: made, kind, self.folder, self.stem, "this notebook", self.saved)


def report_maker(example: Record | None = None) -> Any:
    """A form for JupyterLab: upload files or paste columns, read the answer, and save the report.

    Several stations or files make a region. The report is saved in the working folder, which is
    the notebook's, and never over another file. In the built book a short note stands for the form.

    Parameters
    ----------
    example : Record, optional
        A river to report on until the reader gives data of their own.
    """
    if example is not None and not isinstance(example, Record):
        raise FloodkitError(
            f"The example must be a Record, such as fk.load('spey'), not {example!r:.40}."
        )
    return stand_in("form", _NOTE, _BY_PATH) or _Form(example).box
