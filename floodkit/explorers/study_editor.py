"""A form that edits a study: tick a year or a station out, give the reason, and save."""

import os
from collections import defaultdict
from pathlib import Path
from time import monotonic
from typing import Any

from floodkit._core.display import NO_MATHS, listed
from floodkit._core.errors import FloodkitError
from floodkit.explorers.forms import FORMATS, RUN_ME, save_report, stand_in
from floodkit.explorers.live import column, paragraph
from floodkit.explorers.study_draft import DONORS, STATIONS, YEARS, Draft, Item, Row, rows
from floodkit.explorers.study_outcome import outcome
from floodkit.explorers.tick_list import TickList
from floodkit.models.base import FloodModel
from floodkit.reports.report import report
from floodkit.reports.study.study import Study

_NOTE = (
    "In JupyterLab there is an editor here: tick a year or a station out, give the reason, see the "
    "answer move, and save the study. It needs Python, so run floodkit lab and open this chapter."
)
_BY_CODE = "Edit the study's file as text, or use without_year, without_station and save."
_WELCOME = "Tick a row to leave it out, and give the reason. Clear the tick to put it back."
#: The title of each list, and its order by size.
_LISTS = {
    STATIONS: ("Pooled stations", "Largest D first"),
    YEARS: ("Years", "Largest flood first"),
    DONORS: ("Donors", "Largest weight first"),
}
_STYLE = """
.floodkit-study-editor { --jp-widgets-horizontal-tab-width: 15em }
.floodkit-rows { max-height: 20em; overflow-y: auto; margin-top: .4em }
.floodkit-rows > * { flex: none; align-items: center }
.floodkit-rows > :has(input:checked) { background: #E69F0026 }
.floodkit-rows .widget-checkbox, .floodkit-rows .widget-textarea { flex: 1; width: auto }
.floodkit-rows .widget-textarea .widget-label { width: auto }
"""
#: Reasons that are in no file yet, by study. They outlast an editor whose cell is run again.
_TYPED: dict[Path, dict[Item, str]] = defaultdict(dict)
#: While Python is busy a browser holds typing back, but sends a click at once. So text that comes
#: within this many seconds of a save was typed before it.
_LATE = 1.0


class _Editor:
    """The widgets, and the draft that they stand for."""

    def __init__(self, path: Path, start: Study | None) -> None:
        import ipywidgets as w

        self.path, self.start, self.typed = path, start, _TYPED[path.resolve()]
        draft = Draft(path, start)
        self.lists = {
            heading: TickList(largest, self._tick, self._explain)
            for heading, (_, largest) in _LISTS.items()
        }
        self.station = w.Dropdown(description="Years of", style={"description_width": "auto"})
        self.lists[YEARS].box.children = [self.station, *self.lists[YEARS].box.children]
        self.tabs = w.Tab()
        self.answer, self.status = (w.HTML().add_class("floodkit-readout") for _ in range(2))
        self.picture, self.aside, self.reported = w.HTML(), w.HTML(), w.HTML()
        self.kind = w.Dropdown(description="Format", options=FORMATS)
        labels = ("Save the study", "Undo the last tick", "Open it again", "Save the report")
        buttons = [w.Button(description=label) for label in labels]
        self.save_button, self.undo_button, self.open_button, self.report_button = buttons
        self.save_button.button_style = "primary"
        actions = (self.save, self.undo, self.reopen, self.write_report)
        for button, action in zip(buttons, actions, strict=True):
            button.on_click(action)
        parts = [w.HTML(paragraph(_WELCOME)), self.tabs, w.HBox(buttons[:3]), self.status]
        parts += [self.aside, self.answer, self.picture]
        parts += [w.HBox([self.report_button, self.kind]), self.reported]
        self.box = column(parts, paragraph(RUN_ME, "The editor is not running."), style=_STYLE)
        for name in ("floodkit-study-editor", *NO_MATHS.split()):
            self.box.add_class(name)
        self._begin(draft)
        self.station.observe(self._list, names="value")

    def _begin(self, draft: Draft) -> None:
        self.draft, self.ticks, self.late_until = draft, list[Item](), 0.0
        self.model: FloodModel | None = None
        self.usual = dict(rows(draft.whole)) if draft.whole else {}
        self.open_button.layout.display = "none"
        self._refit()
        stations = draft.stations(self.model)
        self.station.options = stations or {"": ""}
        self.station.index, self.station.layout.display = 0, None if stations else "none"
        self._list()

    def _refit(self) -> None:
        """Show the answer, or why there is none. No result outlives its input."""
        self.reported.value, self.report_button.disabled = "", True
        self.undo_button.disabled = not self.ticks
        self._state()
        try:
            study = self.draft.study
            shown = outcome(study, self.draft.whole, bool(self.draft.out))
        except Exception as error:
            said = error.worded(str) if isinstance(error, FloodkitError) else str(error)
            remedy = " You can undo the last tick." * bool(self.ticks)
            self.answer.value, self.picture.value = paragraph(said + remedy, "No answer."), ""
            if not isinstance(error, FloodkitError):
                raise
        else:
            self.answer.value, self.picture.value = shown
            self.model, self.report_button.disabled = study.model, False

    def _list(self, change: Any = None) -> None:
        out, station = self.draft.out, self.station.value or ""
        unused = {x: row if x in out else Row("not in use") for x, row in self.usual.items()}
        every = unused | (dict(rows(self.model)) if self.model else {})
        every |= self.draft.years(self.model, station)
        # Whatever is out must have a row, even if the data no longer hold it.
        known = {Item(YEARS, name).key for name in self.draft.stations(self.model).values()}
        for item in (*self.draft.kept, *out):
            here = item.key == Item(YEARS, station).key
            if item.heading != YEARS or here or item.key not in known:
                every.setdefault(item, Row("" if here or not item.year else f"at {item.station}"))
        titles = {}
        for heading, each in self.lists.items():
            each.show({item: row for item, row in every.items() if item.heading == heading}, out)
            if each.rows or heading == YEARS:
                count = sum(item.heading == heading for item in out)
                titles[each.box] = _LISTS[heading][0] + f" ({count} out)" * bool(count)
        self.tabs.children, self.tabs.titles = tuple(titles), tuple(titles.values())

    def _state(self, said: str = "", lead: str = "") -> None:
        """Say whether the file holds what is shown, and list the reasons that it would lack."""
        draft, name = self.draft, self.path.name
        if not lead and draft.out != draft.kept:
            lead, said = "Unsaved changes.", f"Save the study to keep them in {name}."
        elif not lead and draft.is_new:
            lead, said = "Not saved yet.", f"Save the study to write {name}."
        elif not lead:
            lead, said = "No unsaved changes.", f"This is the study in {name}."
        if bare := [str(item) for item, why in draft.out.items() if not why.strip()]:
            said += f" There is no reason for {listed(bare, 5)}."
        self.status.value = paragraph(said, lead)
        spare = [(x, why) for x, why in self.typed.items() if why and draft.out.get(x) != why]
        self.aside.value = "".join(
            paragraph(why, f"Your reason for {item}, which is not in use:") for item, why in spare
        )

    def _tick(self, item: Item, out: bool) -> None:
        self.ticks.append(item)
        self._toggle(item, out)

    def _toggle(self, item: Item, out: bool) -> None:
        self.late_until = 0.0
        if out:
            self.draft.out[item] = self.typed.get(item) or self.draft.kept.get(item, "")
        else:
            why = self.draft.out.pop(item, "")
            self.typed[item] = self.typed.get(item) or why
        self._list()  # the box for the reason need not wait for the fit
        self._refit()
        self._list()

    def _explain(self, item: Item, why: str) -> None:
        self.typed[item] = why
        if item in self.draft.out:
            self.draft.out[item], self.reported.value = why, ""
        if monotonic() < self.late_until:
            self._write()
        else:
            self._state()

    def undo(self, button: Any = None) -> None:
        """Take back the last tick that was made or cleared."""
        if self.ticks:
            item = self.ticks.pop()
            self._toggle(item, item not in self.draft.out)

    def save(self, button: Any = None) -> None:
        """Write the study, and say what happened."""
        self._write()
        self.late_until = monotonic() + _LATE

    def _write(self) -> None:
        try:
            copies = self.draft.save()
        except FloodkitError as error:
            self.open_button.layout.display = None if self.path.exists() else "none"
            self._state(error.worded(str).replace(", or save under another name", ""), "Not saved.")
            return
        for item, why in self.draft.out.items():
            if self.typed.get(item) == why:
                del self.typed[item]
        said = f"The study is in {self.path}."
        if copies:
            names = listed(copy.name for copy in copies)
            said += f" Its data were in a temporary folder, so a copy is beside it: {names}."
        self.open_button.layout.display = "none"
        self._state(said, "Saved.")

    def reopen(self, button: Any = None) -> None:
        """Show the file as it is now. The reasons that were typed stay in view."""
        try:
            draft = Draft(self.path, self.start)
        except FloodkitError as error:
            self._state(error.worded(str), "Not opened.")
        else:
            self._begin(draft)

    def write_report(self, button: Any = None) -> None:
        """Write the report on the study as it is shown, under a new name."""
        draft, path, kind = self.draft, self.path, self.kind.value
        save_report(
            lambda: report(draft.study), kind, path.parent, path.stem, "the study", self.reported
        )
        if draft.is_new or draft.out != draft.kept:
            self.reported.value += paragraph("The study itself is not saved yet.")


def study_editor(path: str | os.PathLike[str], start: Study | None = None) -> Any:
    """An editor for JupyterLab: tick years or stations out, give the reasons, and save the study.

    It serves one river, a region and the FEH. The answer and the curve follow each change. A report
    is saved beside the study, and never over another file. In the built book a short note stands
    for the editor.

    Parameters
    ----------
    path : str or path
        The study's file, ending in .toml. It is opened if it exists.
    start : Study, optional
        What to begin from if it does not. Nothing is written until the study is saved. If its data
        are in a temporary folder, they are then copied beside it.
    """
    if not isinstance(path, str | os.PathLike) or Path(path).suffix.lower() != ".toml":
        raise FloodkitError(f"Expected a name such as 'river.toml', not {path!r:.40}.")
    if start is not None and not isinstance(start, Study):
        raise FloodkitError(f"start= must be a Study, from fk.Study.start, not {start!r:.40}.")
    path = Path(path).expanduser().absolute()
    if start is None and not path.exists():
        raise FloodkitError(
            f"There is no study {path}. To begin one, give start=fk.Study.start('your file')."
        )
    return stand_in("editor", _NOTE, _BY_CODE) or _Editor(path, start).box
