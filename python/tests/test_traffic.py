"""Traffic assignment from frames, arrays and files."""

import pickle
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pytest

import fwtui

CONFIG = {"objective": {"kind": "traffic"}, "stop": {"relative_gap": 1e-12}}
LINKS = pd.DataFrame(
    {"from": [0, 0, 1], "to": [1, 1, 2], "time": [1.0, 2.0, 1.0], "capacity": [1, 2, 1], "b": [1, 1, 0], "power": 1}
)
TRIPS = pd.DataFrame({"origin": [0], "destination": [2], "trips": [3.0]})
MATRIX = np.array([[0, 0, 3.0], [0, 0, 0], [0, 0, 0]])


@pytest.mark.parametrize("demand", [TRIPS, MATRIX, pd.DataFrame([[3.0]], index=pd.Index([0], name="o"), columns=[2])])
def test_two_roads_end_with_the_same_cost(demand: Any) -> None:
    answer = pickle.loads(pickle.dumps(fwtui.solve(CONFIG, data=LINKS, demand=demand)))
    np.testing.assert_allclose([answer.x, answer.link_costs], [[2, 1, 3], [3, 3, 1]], rtol=1e-6)
    assert answer.names == ["0→1", "0→1 #2", "1→2"]
    assert answer.metrics["total_time"] == pytest.approx(12)
    zones, costs = answer.skims()
    assert (zones[0], zones[-1]) == ("0", "2")
    assert (costs[0, -1], costs[-1, 0]) == (pytest.approx(4), np.inf)


def test_files_and_examples_are_solved_too(tmp_path: Path) -> None:
    LINKS.to_csv(tmp_path / "links.csv")
    TRIPS.to_csv(tmp_path / "trips.csv")
    for links in (LINKS, tmp_path / "links.csv"):
        assert fwtui.solve(CONFIG, data=links, demand=tmp_path / "trips.csv").objective == pytest.approx(9.5)
    closed = fwtui.solve("braess", {"objective.closed": [["north", "south"]]})
    assert closed.metrics["total_time"] == pytest.approx(280_000)
    assert "Flow / capacity" in (closed.figure() or "")
    assert fwtui.solve("lasso").skims() is None


def test_a_path_scales_the_demand() -> None:
    answers = fwtui.path(CONFIG, {"domain.radius": [1, 3]}, data=LINKS, demand=TRIPS)
    np.testing.assert_allclose([answer.x for answer in answers], [[2, 1, 3], [5, 4, 9]], rtol=1e-6)


def test_a_demand_that_does_not_fit_is_refused() -> None:
    with pytest.raises(ValueError, match="the demand, line 2: no route leads from zone `2`"):
        fwtui.solve(CONFIG, data=LINKS, demand=TRIPS.assign(origin=2, destination=0))
    with pytest.raises(ValueError, match="demand_path"):
        fwtui.solve(CONFIG, data=LINKS)
    with pytest.raises(ValueError, match="demand_path has no effect"):
        fwtui.solve({"objective": {"kind": "max-cut"}}, data=MATRIX, demand=MATRIX)
    with pytest.raises(ValueError, match="the links are not"):
        fwtui.solve("braess", demand=TRIPS)
