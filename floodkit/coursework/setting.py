"""Writing the students' folders and the lecturer's answers."""

import csv
import re
import tempfile
import unicodedata
from pathlib import Path

from floodkit._inputs import count
from floodkit._progress import progress
from floodkit.coursework import class_list
from floodkit.coursework.class_list import Student
from floodkit.coursework.rivers import MISSING_CODE, River, river
from floodkit.errors import FloodkitError
from floodkit.single_site.fitting import fit
from floodkit.single_site.historical import fit_historical
from floodkit.single_site.intervals import interval
from floodkit.single_site.risk import design_life_risk, return_period_for_risk
from floodkit.single_site.screening.trend import mann_kendall
from floodkit.single_site.statistics import lmoments

_BRIEF = """\
Flood frequency coursework for {who}

A bridge with a design life of {life} years is to cross the river in river.csv. The river is
simulated, and is yours alone. Local archives record every flood of {threshold:g} m3/s or more from
{first} to {last}; any that there were are in the file. Chapter 19 shows each step.

1. Account for every row of the file. How many gauged annual maxima are there?
2. Find their mean, L-CV and L-skewness, and test them for trend by the Mann-Kendall test.
3. Fit the GLO and the GEV by L-moments. Give each one's 100-year flood, and the GLO's 95% interval.
4. Fit the GLO to the gauged and historical floods together. How do the answers change, and why?
5. What is the chance that the 100-year flood is exceeded during the design life? Which return
   period would hold that chance to 10%?
6. Recommend a design flood, in one page. Say how sure it is, and what its interval leaves out.
"""


def _answers(made: River) -> dict[str, object]:
    record, life = made.record, made.design_life
    ratios, glo = lmoments(record), fit(record, "glo")
    alone = interval(glo, 100).iloc[0]
    past = record.historical
    try:
        history = interval(fit_historical(record, "glo"), 100).iloc[0].tolist()
    except FloodkitError as error:
        history = [f"No fit. {error}", "", ""]
    parts = ("100-year flood", "lower limit", "upper limit")
    return {
        "gauged years": record.n,
        f"year coded {MISSING_CODE}": made.missing_year,
        "historical floods": len(past or ()),
        "mean (m3/s)": ratios.l1,
        "L-CV": ratios.cv,
        "L-skewness": ratios.t3,
        "Mann-Kendall p": mann_kendall(record).p_value,
        **{f"GLO {name}": value for name, value in glo.parameters.items()},
        **{f"GLO {part} (m3/s)": value for part, value in zip(parts, alone, strict=True)},
        "GEV 100-year flood (m3/s)": fit(record, "gev").design_flood(100),
        **{f"with history: {part} (m3/s)": x for part, x in zip(parts, history, strict=True)},
        "design life (years)": life,
        "chance of the 100-year flood": design_life_risk(100, years=life),
        "return period for a 10% chance": return_period_for_risk(0.1, years=life),
        "true family": made.truth.label,
        "true 100-year flood (m3/s)": made.truth.design_flood(100),
    }


def _cell(value: object) -> object:
    """A number to five figures, or text that a spreadsheet will not take for a formula."""
    if isinstance(value, float):
        return f"{value:.5g}"
    return f"'{value}" if isinstance(value, str) and value.startswith(tuple("=+-@")) else value


def _folder_name(student: Student, taken: set[str]) -> str:
    words = unicodedata.normalize("NFC", f"{student.name} {student.number}")
    stem = "student_" + "_".join(re.findall(r"[^\W_]+", words))[:60]
    name, repeat = stem, 1
    while name.casefold() in taken:
        name = f"{stem}_{(repeat := repeat + 1)}"
    taken.add(name.casefold())
    return name


def _write(students: list[Student], folder: Path, seed: int) -> None:
    rows: list[dict[str, object]] = []
    taken: set[str] = set()
    for student in progress(students, "Setting rivers"):
        made, name = river(student.key, seed), _folder_name(student, taken)
        past, own = made.record.historical, folder / "students" / name
        assert past is not None and past.period is not None
        brief = _BRIEF.format(
            who=student.name or student.number,
            life=made.design_life,
            threshold=past.threshold,
            first=past.period[0],
            last=past.period[1],
        )
        own.mkdir(parents=True)
        (own / "river.csv").write_text(made.as_csv(), encoding="utf-8")
        (own / "brief.txt").write_text(brief, encoding="utf-8", errors="replace")
        who = {"name": student.name, "ID": student.number, "folder": name}
        rows.append(who | _answers(made) | {"seed": seed})
    with (folder / "answers.csv").open(
        "w", encoding="utf-8-sig", errors="replace", newline=""
    ) as f:
        csv.writer(f).writerows([rows[0], *(map(_cell, row.values()) for row in rows)])


def set_coursework(listing: Path, folder: Path, seed: int) -> list[Student]:
    """Fill a new folder, which appears only when it is whole. Returns the students."""
    seed, students = count(seed, "seed", minimum=0), class_list.read(listing)
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise FloodkitError(
            f"{folder} is not empty, and may hold work that has been handed out. Choose a new "
            "folder: with the same seed, each student gets the same river again."
        )
    folder = folder.resolve()
    folder.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder.parent, prefix=".floodkit-") as scratch:
        _write(students, Path(scratch, "set"), seed)
        folder.mkdir(exist_ok=True)
        for part in list(Path(scratch, "set").iterdir()):
            part.rename(folder / part.name)
    return students
