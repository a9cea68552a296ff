"""The package as a user installs it, outside the checkout."""

import os
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import pytest


@dataclass
class Installed:
    site: Path
    home: Path

    @property
    def command(self):
        return [sys.executable, "-m", "floodkit"]

    @property
    def environment(self):
        inherited = {k: v for k, v in os.environ.items() if not k.startswith("FLOODKIT")}
        return {**inherited, "PYTHONPATH": str(self.site)}

    def run(self, *arguments, command=None):
        line = [*(command or self.command), *map(str, arguments)]
        return subprocess.run(
            line, cwd=self.home, env=self.environment, capture_output=True, encoding="utf-8"
        )


@pytest.fixture(scope="session")
def install(tmp_path_factory):
    """Installs a requirement into a folder of its own. Dependencies come from this Python."""

    def into_folder(requirement):
        installed = Installed(tmp_path_factory.mktemp("site"), tmp_path_factory.mktemp("home"))
        pip = [sys.executable, "-m", "pip", "install", "--no-deps", "--no-build-isolation"]
        subprocess.run([*pip, "--no-index", "--target", installed.site, requirement], check=True)
        code = "from floodkit import course; print(course.root())"
        found = installed.run("-c", code, command=[sys.executable]).stdout.strip()
        assert Path(found).is_relative_to(installed.site)
        return installed

    return into_folder


@pytest.fixture(scope="session")
def wheel(root, tmp_path_factory):
    """A wheel built by way of the source archive, as for a release."""
    folder = tmp_path_factory.mktemp("dist")
    build = [sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, root]
    subprocess.run(build, check=True)
    return next(folder.glob("*.whl"))
