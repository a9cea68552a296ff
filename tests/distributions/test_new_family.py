"""A family that sets its name is served everywhere, as CONTRIBUTING.md says."""

import subprocess
import sys

# In a process of its own, since a family cannot be taken out of the table and its caches.
TRIAL = """
import matplotlib.text
import floodkit as fk

class Twin(fk.GLO):
    name, label, title = "twin", "Twin", "twin of the generalised logistic"

def texts(figure):
    return " ".join(text.get_text() for text in figure.findobj(matplotlib.text.Text))

record = fk.load("spey")
twin, glo = fk.fit(record, "twin"), fk.fit(record, "glo")
assert type(twin.distribution) is Twin
limits = fk.interval(twin, 100)
assert abs(limits / fk.interval(glo, 100) - 1).max(axis=None) < 1e-6
assert "has not been measured" in limits.cautions[-1]
assert list(fk.compare(record, ["twin"], simulations=19).index) == ["twin"]
assert "Twin" in texts(fk.plots.ratio_diagram(record).figure)
assert "Twin" in texts(fk.explorers.fitting(record).figure(label="Twin"))
assert "Twin by L-moments" in fk.report(record, distribution="twin").render().decode()
"""


def test_a_new_family_appears_in_fits_tests_plots_explorers_and_reports():
    done = subprocess.run([sys.executable, "-c", TRIAL], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
