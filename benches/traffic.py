"""Times traffic assignment: `python benches/traffic.py target/release/fwtui [NAME_net.tntp ...]`.

With no files it generates a city of 187,100 links. It needs NumPy. Each time is the least of three runs,
or of fewer if they take seconds, and leaves out the reading of files. An oracle call is timed as a step
of successive averages, which does little else.
"""

import csv
import json
import math
from collections.abc import Callable
from pathlib import Path

from printing import figure, print_header, print_row, ratio
from program import CONFIG, REPEATS, Fwtui, command_line, in_scratch_folder
from road_files import RoadFiles
from timing import ENOUGH_SECONDS
from traffic_peers import aequilibrae_step, time_tap_b

STEPS = 20


def least(seconds_of: Callable[[], float]) -> float:
    times = [seconds_of()]
    while len(times) < REPEATS and sum(times) < ENOUGH_SECONDS:
        times.append(seconds_of())
    return min(times)


def step_time(fwtui: Fwtui, method: str, rule: str) -> float:
    settings = [f"solver.method={method}", f"solver.step={rule}", f"stop.iterations={STEPS}", "stop.relative_gap=0"]
    fwtui.solve("--trace=trace.csv", *(f"--set={setting}" for setting in settings))
    with (fwtui.folder / "trace.csv").open() as rows:
        times = [float(row["seconds"]) for row in csv.DictReader(rows)]
    return (times[-1] - times[0]) / (len(times) - 1)


def print_network(fwtui: Fwtui, files: RoadFiles, gap: float, tap_b: Path | None, has_aequilibrae: bool) -> None:
    keys = [f"data.path = '{files.links}'", f"data.demand_path = '{files.trips}'", f"stop.relative_gap = {gap}"]
    fwtui.configure("objective.kind = 'traffic'", *keys)
    usage = fwtui.measure("run", CONFIG, "--json")
    summary = json.loads(usage.stdout)
    solving = least(lambda: fwtui.solve()["solve_seconds"]) if summary["status"] == "converged" else math.inf
    oracle = least(lambda: step_time(fwtui, "vanilla", "successive-averages"))
    step = least(lambda: step_time(fwtui, "biconjugate", "line-search"))
    their_solving = least(lambda: time_tap_b(tap_b.resolve(), files, gap)) if tap_b else math.inf
    their_step = least(lambda: aequilibrae_step(files, STEPS)) if has_aequilibrae else math.inf
    print_row(
        files.name,
        *(f"{files.declared(f'NUMBER OF {things}'):,}" for things in ("LINKS", "ZONES")),
        str(summary["iterations"]),
        figure(1e3 * solving),
        figure(solving / oracle, 2),
        figure(usage.peak_megabytes, 2),
        ratio(their_solving, solving),
        figure(1e3 * step),
        ratio(their_step, step),
    )


def main() -> None:
    parser = command_line(__doc__)
    parser.add_argument("networks", nargs="*", type=Path, help="TNTP files of links, with their trips beside them")
    parser.add_argument("--gap", type=float, default=1e-6, help="the relative gap to reach (default 1e-6)")
    parser.add_argument("--tap-b", type=Path, help="your build of spartalab/tap-b, to time beside auto")
    parser.add_argument("--aequilibrae", action="store_true", help="time the steps of AequilibraE 2, from PyPI")
    arguments = parser.parse_args()
    of_auto = ["steps", "auto, ms", "in oracle calls", "peak, MB", "beside tap-b"]
    print_header(["network"], ["links", "zones", *of_auto, "biconjugate step, ms", "beside AequilibraE"])
    with in_scratch_folder(arguments) as fwtui:
        networks = arguments.networks or [fwtui.generate("network", "generated_net.tntp", links=fwtui.scaled(187_100))]
        for links in networks:
            files = RoadFiles.unpacked(links, fwtui.folder)
            print_network(fwtui, files, arguments.gap, arguments.tap_b, arguments.aequilibrae)


if __name__ == "__main__":
    main()
