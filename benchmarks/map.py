"""The time to map a town, against matplotlib drawing the same pipes and junctions.

    python benchmarks/map.py [--pipes 300 10000] [--repeats 5]

Then the kernel's time for one slider move in the map, pipeline and pump explorers. Every time is
the least processor time of several interleaved runs, so other work on the machine matters little.
"""

import argparse
import io
import time
from collections.abc import Callable
from functools import partial
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

import pipeworks as pw


def least_milliseconds(jobs: dict[str, Callable[[], object]], repeats: int) -> dict[str, float]:
    times: dict[str, list[float]] = {name: [] for name in jobs}
    for _ in range(repeats):
        for name, job in jobs.items():
            start = time.process_time()
            job()
            times[name].append(1000 * (time.process_time() - start))
    return {name: min(values) for name, values in times.items()}


def with_pipeworks(solution: pw.Solution, kind: str) -> str | bytes:
    picture = pw.draw_map(solution)
    return picture.svg() if kind == "svg" else picture.png()


def with_matplotlib(solution: pw.Solution, kind: str) -> bytes:
    """The usual quick way, at the same size: one collection of lines and one scatter."""
    nodes, pipes = solution.network.nodes, solution.network.pipes.values()
    junctions = [node for node in nodes.values() if node.head is None]
    lines = [(nodes[pipe.start].position, nodes[pipe.end].position) for pipe in pipes]
    speeds = np.abs([solution.velocities[pipe.name] for pipe in pipes])
    pressures = [solution.pressures[node.name] for node in junctions]
    figure = Figure(figsize=(7.6, 5.6))
    axes = figure.add_subplot(aspect="equal")
    axes.add_collection(LineCollection(lines, linewidths=0.3 + speeds, colors="0.3"))
    figure.colorbar(axes.scatter(*np.transpose([n.position for n in junctions]), 6, pressures))
    axes.set_axis_off()
    figure.savefig(buffer := io.BytesIO(), format=kind, dpi=200)
    return buffer.getvalue()


def compare_maps(pipes: int, repeats: int) -> None:
    solution = pw.solve(pw.town(pipes))
    for kind in ("svg", "png"):
        jobs = {
            "ours": partial(with_pipeworks, solution, kind),
            "peer": partial(with_matplotlib, solution, kind),
        }
        ours, peer = least_milliseconds(jobs, repeats).values()
        our_size, peer_size = (len(job()) / 1000 for job in jobs.values())
        print(
            f"{pipes:7,} pipes as {kind}: {ours:5.0f} ms, {our_size:5.0f} kB; "
            f"matplotlib {peer:5.0f} ms, {peer_size:5.0f} kB; time ratio {ours / peer:.2f}"
        )


def mover(explorer: Any, control: str) -> Callable[[], None]:
    values = cycle((12, 20, 30))
    return lambda: setattr(explorer.controls[control], "value", next(values))


def time_sliders(sizes: list[int], repeats: int) -> None:
    pump = pw.Pump([50, -0.02, -0.0024], flow_unit="L/s", efficiency=0.8)
    moves = {
        "pipeline": mover(pw.explore_pipeline(), "crest"),
        "pump": mover(pw.explore_pump(pump, lift=20, K=0.005), "lift"),
        "map of 8 pipes": mover(pw.explore_map(pw.example("village")), "fire"),
        **{f"map of {n:,} pipes": mover(pw.explore_map(pw.town(n)), "fire") for n in sizes},
    }
    for name, milliseconds in least_milliseconds(moves, 3 * repeats).items():
        print(f"slider move, {name}: {milliseconds:.1f} ms")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--pipes", type=int, nargs="+", default=[300, 10_000])
    parser.add_argument("--repeats", type=int, default=5)
    options = parser.parse_args()
    for size in options.pipes:
        compare_maps(size, options.repeats)
    time_sliders(options.pipes, options.repeats)
