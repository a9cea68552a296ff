"""Interactive figures that work in JupyterLab and, with no kernel, in the published book."""

from floodkit.explorers.answers import answer
from floodkit.explorers.checking import check
from floodkit.explorers.controls import Choice, Slider
from floodkit.explorers.explorer import Explorer
from floodkit.explorers.ready_made import fitting
from floodkit.explorers.study_editor import study_editor
from floodkit.explorers.upload import report_maker

__all__ = [
    "Choice",
    "Explorer",
    "Slider",
    "answer",
    "check",
    "fitting",
    "report_maker",
    "study_editor",
]
