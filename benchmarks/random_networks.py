"""Solve seeded awkward networks by all three methods: `python -m benchmarks.random_networks`."""

import argparse
from concurrent.futures import ProcessPoolExecutor

import numpy as np

import pipeworks as pw
from tests.random_networks import check_all_methods


def outcome(seed: int) -> tuple[list[int], float] | None:
    try:
        return check_all_methods(seed)
    except (AssertionError, pw.NetworkError, pw.ConvergenceError) as error:
        print(f"seed {seed}: {error!r}", flush=True)
        return None


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=10_000)
    count = parser.parse_args().count
    with ProcessPoolExecutor() as pool:
        passed = [result for result in pool.map(outcome, range(count), chunksize=50) if result]
    print(f"{len(passed):,} of {count:,} satisfy the equations and agree by all three methods")
    print(f"largest disagreement: {max(apart for _, apart in passed):.1e} of the largest flow")
    iterations = np.array([counts for counts, _ in passed]).T
    for name, counts in zip(("gradient", "linear", "Hardy Cross"), iterations, strict=True):
        print(f"{name:12} iterations: median {np.median(counts):.0f}, most {counts.max():,}")


if __name__ == "__main__":
    main()
