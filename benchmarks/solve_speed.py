"""`pw.solve` against EPANET, and file-to-answer against EPANET and WNTR, on real networks.

    python benchmarks/solve_speed.py [FILE.inp ...] [--repeats 15] [--no-wntr]

By default it takes the files of 1,000 links or more in $PIPEWORKS_REFERENCE_DATA/epanet. The
programs take turns, each on a freshly loaded network, and the least processor time is kept.
"Solve" is `pw.solve` against EPANET's openH, initH and runH at accuracy 1e-6. "File to answer"
adds reading the file and putting every flow and head into a Python collection.
"""

import argparse
import csv
import gc
import os
import statistics
import tempfile
import warnings
from pathlib import Path
from time import process_time
from typing import NamedTuple

from epanet import toolkit as en

import pipeworks as pw


class Seconds(NamedTuple):
    solve: float
    whole: float


def time_pipeworks(path: Path) -> Seconds:
    began = process_time()
    network = pw.load(path)
    loaded = process_time()
    solution = pw.solve(network)
    solved = process_time()
    _ = solution.flows, solution.heads
    return Seconds(solved - loaded, process_time() - began)


def time_epanet(path: Path, scratch: Path) -> Seconds:
    project = en.createproject()
    try:
        began = process_time()
        en.open(project, str(path), str(scratch / "report.txt"), "")
        en.setoption(project, en.ACCURACY, 1e-6)
        en.setstatusreport(project, en.NO_REPORT)
        loaded = process_time()
        en.openH(project)
        en.initH(project, 0)
        en.runH(project)
        solved = process_time()
        links, nodes = (range(1, en.getcount(project, n) + 1) for n in (en.LINKCOUNT, en.NODECOUNT))
        _ = [en.getlinkvalue(project, link, en.FLOW) for link in links]
        _ = [en.getnodevalue(project, node, en.HEAD) for node in nodes]
        return Seconds(solved - loaded, process_time() - began)
    finally:
        en.deleteproject(project)


def time_wntr(path: Path, scratch: Path) -> float | None:
    """File to answer with EpanetSimulator, the faster of WNTR's two. None if it fails."""
    import wntr

    began = process_time()
    try:
        model = wntr.network.WaterNetworkModel(str(path))
        model.options.time.duration = model.options.time.report_start = 0
        model.options.hydraulic.accuracy = 1e-6
        model.options.quality.parameter = "NONE"
        wntr.sim.EpanetSimulator(model).run_sim(file_prefix=str(scratch / "wntr"))
    except Exception:  # WNTR's reader raises many unrelated types
        return None
    return process_time() - began


def fastest(path: Path, scratch: Path, repeats: int) -> tuple[Seconds, Seconds]:
    """The best times of Pipeworks and of EPANET."""
    ours, theirs = [], []
    for _ in range(repeats):
        gc.collect()
        ours.append(time_pipeworks(path))
        theirs.append(time_epanet(path, scratch))
    return Seconds(*map(min, zip(*ours, strict=True))), Seconds(
        *map(min, zip(*theirs, strict=True))
    )


def large_reference_files() -> list[Path]:
    if "PIPEWORKS_REFERENCE_DATA" not in os.environ:
        raise SystemExit("Name some .inp files, or set PIPEWORKS_REFERENCE_DATA.")
    folder = Path(os.environ["PIPEWORKS_REFERENCE_DATA"]) / "epanet"
    with (folder / "index.tsv").open(encoding="utf-8") as index:
        rows = sorted(csv.DictReader(index, delimiter="\t"), key=lambda row: int(row["links"]))
    return [folder / f"{row['name']}.inp" for row in rows if int(row["links"]) >= 1000]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("files", nargs="*", type=Path)
    parser.add_argument("--repeats", type=int, default=15)
    parser.add_argument("--no-wntr", action="store_true")
    args = parser.parse_args()
    warnings.simplefilter("ignore")

    print(f"{'':22}{'solve, ms':^30}{'file to answer, ms':^50}")
    headings = ("Pipeworks", "EPANET", "ratio") * 2 + ("WNTR", "ratio")
    print(f"{'file':14}{'links':>8}" + "".join(f"{heading:>10}" for heading in headings))
    ratios: dict[str, list[float]] = {"solve": [], "file to answer": [], "against WNTR": []}
    with tempfile.TemporaryDirectory() as folder:
        for path in args.files or large_reference_files():
            ours, theirs = fastest(path, Path(folder), args.repeats)
            pairs = [(ours.solve, theirs.solve), (ours.whole, theirs.whole)]
            line = f"{path.stem:14}{len(pw.load(path).pipes):8,}"
            for key, (a, b) in zip(ratios, pairs, strict=False):
                ratios[key].append(a / b)
                line += f"{1e3 * a:10.2f}{1e3 * b:10.2f}{a / b:10.2f}"
            runs = [] if args.no_wntr else [time_wntr(path, Path(folder)) for _ in range(2)]
            if wntr := min(filter(None, runs), default=None):
                ratios["against WNTR"].append(ours.whole / wntr)
                line += f"{1e3 * wntr:10.0f}{ours.whole / wntr:10.2f}"
            print(line + f"{'fails':>10}" * bool(runs and not wntr), flush=True)
    for key, found in ratios.items():
        if found:
            print(f"Median ratio, {key}: {statistics.median(found):.2f}")


if __name__ == "__main__":
    main()
