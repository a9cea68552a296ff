"""CPU time and peak memory as the number of simulated records of 50 years grows to a million.

Run as ``python benchmarks/scaling.py [CASE ...]``. Each size has a fresh process. The exit status
is 1 if a process passes 500 MB, or if ten times the records take over fifteen times as long.
"""

import os
import subprocess
import sys

SIZES = (10_000, 100_000, 1_000_000)
MOST_MEGABYTES = 500
MOST_GROWTH = 15
CASES = {
    "sample": "fk.fit(river.sample((size, 50)), 'gev')",
    "sample_ml": "fk.fit(river.sample((size, 50)), 'gev', 'ml')",
    "test": "fk.goodness_of_fit(fit, simulations=size)",
    "bootstrap": "fk.interval(fit, 100, method='bootstrap', simulations=size)",
    "fiducial": "fk.interval(fit, 100, simulations=size)",
}
#: A first small run loads the libraries. ru_maxrss is in bytes on macOS, and otherwise in KiB.
CHILD = """
import resource, sys, time
import floodkit as fk
river = fk.GEV(100, 30, -0.15)
fit = fk.fit(river.sample(50), 'gev')
for size in (3000, {size}):
    start = time.process_time()
    {work}
unit = 1 if sys.platform == 'darwin' else 1024
print(time.process_time() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6)
"""


def measure(work, size):
    """The CPU seconds of the work, and the peak megabytes of its whole process."""
    threads = {f"{pool}_NUM_THREADS": "1" for pool in ("OMP", "OPENBLAS", "MKL")}
    command = [sys.executable, "-c", CHILD.format(work=work, size=size)]
    return [*map(float, subprocess.check_output(command, env=os.environ | threads).split())]


def main(cases):
    for case in set(cases) - set(CASES):
        return f"There is no case {case!r}. Choose from: {', '.join(CASES)}."
    failed = False
    for case in cases:
        seconds, peaks = zip(*(measure(CASES[case], size) for size in SIZES), strict=True)
        missed = max(peaks) > MOST_MEGABYTES or seconds[-1] > MOST_GROWTH * seconds[-2]
        print(CASES[case] + ": MISSED" * missed)
        for size, time, peak in zip(SIZES, seconds, peaks, strict=True):
            print(f"{size:13,} records {time:8.3f} s {peak:6.0f} MB", flush=True)
        failed |= missed
    return int(failed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:] or list(CASES)))
