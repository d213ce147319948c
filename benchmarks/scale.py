"""Time and memory for generated towns of 10,000 and 100,000 pipes, with EPANET's beside them.

    python benchmarks/scale.py [PIPES ...] [--no-epanet]

Each town is saved as .toml and as .inp, and each file is loaded and solved in a process of its
own. Times are processor seconds. Memory is that process's peak, with Python and its libraries.
EPANET is slow to order the matrix of a grid, so quote solve_speed.py for the ratio.
"""

import argparse
import multiprocessing
import resource
import sys
import tempfile
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

from solve_speed import time_epanet, time_pipeworks

import pipeworks as pw


def save_town(pipes: int, folder: Path) -> None:
    town = pw.town(pipes)
    town.save(folder / "town.toml", overwrite=True)
    town.save(folder / "town.inp", overwrite=True)
    # Without the original that follows [END], the sections are read, as in anyone else's file.
    text = (folder / "town.inp").read_text(encoding="utf-8")
    (folder / "town.inp").write_text(text.partition("[END]")[0], encoding="utf-8")


def peak_megabytes() -> float:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (1e6 if sys.platform == "darwin" else 1e3)


def measure(program: str, path: Path) -> str:
    warnings.simplefilter("ignore")
    seconds = time_epanet(path, path.parent) if program == "EPANET" else time_pipeworks(path)
    return f"{seconds.solve:10.3f}{seconds.whole:18.2f}{peak_megabytes():10.0f}"


def in_new_process(function: Callable[..., Any], *arguments: object) -> Any:
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(function, arguments)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("pipes", nargs="*", type=int, default=[10_000, 100_000])
    parser.add_argument("--no-epanet", action="store_true")
    args = parser.parse_args()
    runs = [("Pipeworks", ".inp"), ("Pipeworks", ".toml"), ("EPANET", ".inp")]

    print(f"Python and its libraries alone take {in_new_process(peak_megabytes):.0f} MB.")
    print(f"{'pipes':>8}  {'':16}{'solve, s':>10}{'file to answer, s':>18}{'peak, MB':>10}")
    with tempfile.TemporaryDirectory() as folder:
        for pipes in args.pipes:
            in_new_process(save_town, pipes, Path(folder))
            for program, suffix in runs[: 2 if args.no_epanet else 3]:
                figures = in_new_process(measure, program, Path(folder) / f"town{suffix}")
                print(f"{pipes:8,}  {program:10}{suffix:6}{figures}", flush=True)


if __name__ == "__main__":
    main()
