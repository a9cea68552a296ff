"""Moving the long tables of a large region out of the way of its findings."""

from collections.abc import Sequence
from dataclasses import replace

from floodkit.reports.document import Block, Section, Table, Text

#: A table of more rows than this goes to the end of the report.
_LONG = 40
#: With more rows than this, only the table that holds the answer is set on pages.
_TOO_LONG = 2000
_ANSWER = "Site intervals"


def with_appendix(sections: Sequence[Section]) -> list[Section]:
    """The sections, followed by one that holds their long tables if they have any."""
    kept: list[Section] = []
    moved: list[Block] = []
    for section in sections:
        blocks: list[Block] = []
        before = len(moved)
        for block in section.blocks:
            if isinstance(block, Table) and len(block.rows) > _LONG and not block.listing:
                only = len(block.rows) > _TOO_LONG and block.name != _ANSWER
                moved.append(replace(block, workbook_only=only))
            else:
                blocks.append(block)
        if len(moved) > before:
            blocks.insert(1, Text(f"The tables of the sites are in section {len(sections) + 1}."))
        kept.append(Section(section.title, blocks))
    return kept + [Section("Site by site", moved)] * bool(moved)
