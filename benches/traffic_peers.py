"""Times the other solvers of traffic assignment, on all cores."""

import logging
import math
import os
import re
import subprocess
import warnings
from pathlib import Path

import numpy as np
from road_files import RoadFiles


def time_tap_b(program: Path, files: RoadFiles, gap: float) -> float:
    """By its own clock, which leaves out reading and the checks of the gap. Infinite if it falls short."""
    settings = {
        "NETWORK FILE": files.links.name,
        "TRIPS FILE": files.trips.name,
        "FILE PATH": "./",
        "DATA PATH": "./",
        "CONVERGENCE GAP": gap,
        "MAX RUN TIME": 600,
    }
    folder = files.links.parent
    (folder / "tap-b.txt").write_text("".join(f"<{key}> {value}\n" for key, value in settings.items()))
    log = subprocess.run([program, "tap-b.txt"], cwd=folder, capture_output=True, text=True, check=True).stdout
    start = float(log.split("Initialization done in")[1].split()[0])
    reached, seconds = re.findall(r"gap ([^,\s]+),.*time ([\d.]+)", log)[-1]
    return start + float(seconds) if float(reached) <= gap else math.inf


def aequilibrae_step(files: RoadFiles, steps: int) -> float:
    """The mean time of a biconjugate step, without its preparation."""
    os.environ["AEQ_SHOW_PROGRESS"] = "FALSE"
    warnings.simplefilter("ignore")
    logging.disable()
    import pandas as pd
    from aequilibrae.matrix import from_dict
    from aequilibrae.routing import Network
    from aequilibrae.traffic import TrafficAssignment, TrafficClass
    from aequilibrae.traffic.vdf import bpr

    links = pd.DataFrame(files.link_table(), columns=["a_node", "b_node", "capacity", "length", "time", "b", "power"])
    # It takes no time of 0, and no power below 1.
    links = links.astype({"a_node": int, "b_node": int}).assign(
        link_id=links.index + 1, direction=1, modes="c", time=links.time.clip(1e-9), power=links.power.clip(1)
    )
    trips = files.trip_matrix()
    zones = np.arange(1, len(trips) + 1)
    cars = TrafficClass(
        name="car",
        mode="c",
        cost="time",
        demand=from_dict({"trips": trips}, index=zones),
        graph_options={"block_centroid_flows": files.declared("FIRST THRU NODE") > 1},
    )
    assignment = TrafficAssignment(
        network=Network(links, centroids=zones),
        classes=[cars],
        time_field="time",
        capacity_field="capacity",
        vdf=bpr,
        name_mapping={"alpha": "b", "beta": "power"},
        algorithm="bfw",
    )
    assignment.execute(max_iterations=steps + 1, rgap=1e-15, cores=len(os.sched_getaffinity(0)))
    return float(np.diff(assignment.assignment.convergence_report["time"]).mean())
