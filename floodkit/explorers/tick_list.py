"""A list in which rows are ticked out and given reasons. It draws a page at a time."""

from collections.abc import Callable, Mapping
from typing import Any

from floodkit.explorers.live import paragraph
from floodkit.explorers.study_draft import Item, Row

PAGE = 50
_OUT = "Only those left out"


class TickList:
    """Rows, with boxes to find, sort and page them.

    `tick` and `explain` are told of each change.
    """

    def __init__(
        self,
        largest: str,
        tick: Callable[[Item, bool], None],
        explain: Callable[[Item, str], None],
    ) -> None:
        import ipywidgets as w

        self.tick, self.explain = tick, explain
        self.rows: Mapping[Item, Row] = {}
        self.out: Mapping[Item, str] = {}
        #: A row keeps its own widgets, so that late keystrokes cannot reach another row.
        self.made: dict[Item, Any] = {}
        self.drawing = False
        look = {"style": {"description_width": "3em"}, "layout": {"width": "32%"}}
        self.find = w.Text(description="Find", **look)
        self.order = w.Dropdown(description="Show", options=["In order", largest, _OUT], **look)
        self.page = w.Dropdown(description="Page", options=[1], **look)
        self.empty = w.HTML(paragraph("There is nothing to list."))
        self.list = w.VBox().add_class("floodkit-rows")
        self.box = w.VBox([w.HBox([self.find, self.order, self.page]), self.list])
        # The rows share these, since each would otherwise be one more widget to send.
        self.look = {"layout": w.Layout(), "indent": False, "style": w.Checkbox().style}
        for each in (self.find, self.order, self.page):
            each.observe(self._draw, names="value")

    def show(self, rows: Mapping[Item, Row], out: Mapping[Item, str]) -> None:
        """List these rows, with those in `out` ticked."""
        self.rows, self.out = rows, out
        self._draw()

    def _draw(self, change: Any = None) -> None:
        if self.drawing:
            return
        sought = self.find.value.strip().casefold()
        items = [item for item in self.rows if sought in _name(item).casefold()]
        if self.order.value == _OUT:
            items = [item for item in items if item in self.out]
        elif self.order.index:
            items.sort(key=lambda item: -self.rows[item].size)
        self.drawing = True
        try:
            pages = tuple(range(1, max(len(items) - 1, 0) // PAGE + 2))
            page = min(self.page.value, pages[-1]) if not change or change.owner is self.page else 1
            self.page.options = pages
            self.page.value, self.page.disabled = page, len(pages) == 1
            shown = items[(page - 1) * PAGE : page * PAGE]
            shown += [item for item in items if item in self.out and item not in shown][:PAGE]
            self.list.children = [*map(self._row, shown)] or [self.empty]
        finally:
            self.drawing = False

    def _row(self, item: Item) -> Any:
        import ipywidgets as w

        if item not in self.made:
            box = w.Checkbox(**self.look)
            box.observe(lambda change: self.drawing or self.tick(item, change.new), "value")
            self.made[item] = w.HBox([box], layout=self.look["layout"])
        row, out = self.made[item], item in self.out
        box, *why = row.children
        label = f"{_name(item)}: {self.rows[item].text}".rstrip(": ")
        box.description = label.replace("$", r"\$")  # or a pair would be read as a formula
        box.value = out
        if out and not why:
            why = [w.Textarea(description="Reason", rows=2, placeholder="What is your evidence?")]
            why[0].observe(lambda change: self.drawing or self.explain(item, change.new), "value")
            row.children = [box, *why]
        for text in why:
            text.value, text.layout.display = self.out.get(item, ""), None if out else "none"
        return row


def _name(item: Item) -> str:
    return str(item.year) if item.year else item.station
