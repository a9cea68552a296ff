"""Time H and Z for 30 sites with 500 simulations. The exit status is 1 above half a second."""

import sys
import timeit

import floodkit as fk

LIMIT = 0.5


def statistics():
    region = fk.Region(dict(enumerate(fk.GEV(100, 25, -0.1).sample((30, 42)))))
    return fk.heterogeneity(region, simulations=500), fk.z_scores(region, simulations=500)


if __name__ == "__main__":
    seconds = min(timeit.repeat(statistics, number=1, repeat=5))
    print(f"H and Z together: {seconds:.3f} s, the best of five")
    sys.exit(int(seconds > LIMIT))
