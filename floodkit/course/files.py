"""Where the course's files are."""

from pathlib import Path


def root() -> Path:
    """The folder that holds the course: inside an installed package, or above an editable one."""
    package = Path(__file__).parents[1]
    return package / "_course" if (package / "_course").is_dir() else package.parent


def notebooks() -> list[Path]:
    """The chapters and the appendices, in order."""
    return sorted((root() / "notebooks").glob("*.ipynb"))


def practical_sources() -> list[Path]:
    """The sources of the practicals, in order of their numbers."""
    sources = (root() / "notebooks" / "practicals").glob("*.ipynb")
    return sorted(sources, key=lambda path: (path.name.find("_"), path.name))  # p10 after p9
