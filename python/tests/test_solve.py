"""Configs, with data of every kind."""

import json
import pickle
import subprocess
import sys
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import polars as pl
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose

import fwtui

TIGHT = {"stop.relative_gap": 1e-10}
LASSO = {"objective": {"kind": "least-squares"}, "domain": {"kind": "l1-ball", "radius": 3}, **TIGHT}
COMPLETION = {"objective": {"kind": "completion"}, "domain": {"kind": "nuclear-ball", "radius": 3}, **TIGHT}
CUT = {"objective": {"kind": "max-cut"}}
SDP = {"objective": {"kind": "sdp"}}


def command(*arguments):
    return subprocess.run([sys.executable, "-m", "fwtui", *arguments], capture_output=True, text=True, check=False)


def test_an_example_gives_what_the_command_gives(tmp_path):
    answer = fwtui.solve("lasso", {"domain.radius": 50})
    ran = command("run", "lasso", "--set", "domain.radius=50", "--json", "--trace", tmp_path / "trace.csv")
    summary, trace = json.loads(ran.stdout), pd.read_csv(tmp_path / "trace.csv")
    for name in ["status", "objective", "bound", "gap", "iterations", "metrics"]:
        assert getattr(answer, name) == summary[name]
    assert set(answer.trace) == set(trace)
    assert_allclose(answer.trace["objective"], trace["objective"], rtol=1e-12)


def test_a_refusal_has_the_message_of_the_command(tmp_path):
    config = tmp_path / "wrong.toml"
    config.write_text('[objective]\nkind = "least-squares"\nknd = 1\n')
    with pytest.raises(ValueError, match="line 3") as refusal:
        fwtui.solve(config)
    ran = command("run", config)
    assert (ran.returncode, ran.stderr) == (2, f"error: {refusal.value}\n")


def unaligned(X):
    return np.frombuffer(b"\0" + X.tobytes(), offset=1).reshape(X.shape)


@pytest.mark.parametrize(
    "form",
    [
        np.asfortranarray,
        unaligned,
        lambda X: np.repeat(X, 2, axis=1)[:, ::2],
        lambda X: X[::-1, ::-1].copy()[::-1, ::-1],
        lambda X: X.tolist(),
        np.ma.masked_array,
        *[lambda X, kind=kind: X.astype(kind) for kind in ["f2", "f4", ">f8", "g", "i1", "u8", "O"]],
        *[getattr(sp, f"{kind}_array") for kind in ["csr", "csc", "coo", "lil", "dok", "bsr"]],
        lambda X: sp.csr_matrix(X.astype("i4")),
        pd.DataFrame,
        lambda X: pd.DataFrame(X).astype("Int64"),
        pl.DataFrame,
        lambda X: pl.DataFrame(X).cast(pl.UInt8).lazy(),
    ],
)
def test_every_form_of_a_matrix_gives_the_same_answer(form):
    random = np.random.default_rng(1)
    X, y = random.integers(0, 4, size=(300, 37)).astype(float), random.normal(size=300)
    answer = fwtui.solve(LASSO, {"domain.radius": 100}, data=form(X), target=y)
    assert_allclose(answer.x, np.linalg.lstsq(X, y, rcond=None)[0], atol=1e-5)


def test_a_sparse_matrix_with_repeats_out_of_order_is_summed_and_left_alone():
    X = sp.csc_array(([0.5, 0.0, 0.5, 1.0], [0, 1, 0, 1], [0, 3, 4]), shape=(2, 2))
    assert_allclose(fwtui.solve(LASSO, data=X, target=[3, 1]).x, [2.5, 0.5])
    assert X.indices.tolist() == [0, 1, 0, 1]


CLAIMS = {
    "age": [20.0, 30, 40, 50, 60, None, 35, 45],
    "region": ["north", "south, far", "north", "east", "east", "north", "south, far", "east"],
    "urban": [True, False, True, True, False, False, True, False],
    "claims": [3, 0, 2, 1, 0, 4, 1, 2],
    "years": [1.0, 2, 1, 3, 1, 2, 2, 1],
}


@pytest.mark.parametrize(
    "frame",
    [
        pd.DataFrame(CLAIMS),
        pd.DataFrame(CLAIMS, index=range(8, 0, -1)).convert_dtypes(),
        pd.DataFrame(CLAIMS).astype({"region": pd.CategoricalDtype(["unused", "south, far", "north", "east"])}),
        pl.DataFrame(CLAIMS),
        pl.DataFrame(CLAIMS).cast({"region": pl.Categorical}),
    ],
)
def test_a_frame_is_solved_as_its_file_is(frame, tmp_path):
    config = {
        "objective": {"kind": "poisson", "intercept": True},
        "domain": {"kind": "l1-ball", "penalty": 0.5, "factors": {"age": 2}},
        "data": {"missing": "mean", "standardize": True},
    }
    pd.DataFrame(CLAIMS).astype({"urban": int}).to_csv(tmp_path / "claims.csv", index=False)
    keys = {"data.path": tmp_path / "claims.csv", "data.categorical": ["region"]}
    wanted = fwtui.solve(config, keys, target="claims", weights="years")
    for weights in ["years", -1]:
        answer = fwtui.solve(config, data=frame, target="claims", weights=weights)
        assert answer.names == ["age", "region=east", "region=north", "region=south, far", "urban"]
        assert_allclose([*answer.x, answer.intercept], [*wanted.x, wanted.intercept])
    apart = fwtui.solve(
        config, {"data.drop": ["claims", "years"]}, data=frame, target=frame["claims"], weights=frame["years"]
    )
    assert_allclose(apart.x, wanted.x)


def test_classes_may_be_words():
    frame = pd.DataFrame({"size": [1.0, 2, 4, 5, 8, 9], "kind": ["ant", "ant", "cat", "cat", "bear", "bear"]})
    config = {"objective": {"kind": "multinomial", "intercept": True}, "domain": {"kind": "l2-ball", "radius": 5}}
    for arguments in [
        {"data": frame, "target": "kind"},
        {"data": frame[["size"]], "target": frame["kind"].tolist()},
        {"data": frame[["size"]], "target": frame["kind"].astype("category")},
    ]:
        answer = fwtui.solve(config, **arguments)
        assert answer.names == ["size:ant", "size:bear", "size:cat"]
        assert (np.outer(frame["size"], answer.x) + answer.intercept).argmax(axis=1).tolist() == [0, 0, 2, 2, 1, 1]


def test_data_takes_the_place_of_an_examples_file():
    answer = fwtui.solve(
        "lasso",
        {"data.standardize": None, "domain.radius": 3, "solver": {"method": "auto"}},
        data=np.eye(2),
        target=[3, 1],
    )
    assert_allclose(answer.x, [2.5, 0.5], atol=1e-5)


def test_ratings_as_a_matrix_keep_their_places():
    # The ball takes 1 off each singular value of diag(3, 2).
    ratings = np.full((3, 4), np.nan)
    ratings[np.ix_([0, 2], [3, 1])] = [[3, 0], [0, 2]]
    stored = sp.coo_array(([3.0, 0, 0, 2], ([0, 0, 2, 2], [3, 1, 3, 1])), shape=(3, 4))
    for data in [ratings, np.ma.masked_invalid(ratings), stored]:
        answer = fwtui.solve(COMPLETION, data=data)
        assert answer.x is None
        assert_allclose(answer.left @ answer.right.T, [[0, 0, 0, 2], [0, 0, 0, 0], [0, 1, 0, 0]], atol=1e-4)


@pytest.mark.parametrize(
    "frame",
    [
        pd.DataFrame({"user": ["b", "b", "a", "a"], "item": [7, 9, 7, 9], "rating": [3.0, 1, 1, 5]}),
        pd.DataFrame({"p": ["b", "b", "a", "a"], "q": [7, 9, 7, 9], "r": [3.0, 1, 1, 5]}, index=[5, 8, 2, 0]),
        pl.DataFrame({"rating": [3.0, 1, 1, 5], "item": [7, 9, 7, 9], "user": ["b", "b", "a", "a"]}),
    ],
)
def test_a_list_of_ratings_keeps_its_ids_and_its_centring(frame):
    answer = fwtui.solve(COMPLETION, {"domain.radius": 100, "data.center": "row-column"}, data=frame)
    assert (answer.row_ids, answer.column_ids) == (["b", "a"], ["7", "9"])
    predictions = answer.left @ answer.right.T + answer.row_offsets[:, None] + answer.column_offsets
    assert_allclose(predictions, [[3, 1], [1, 5]], atol=1e-4)


@pytest.mark.parametrize("labels", [None, list("abcdef")])
def test_a_wide_frame_of_ratings_loses_no_column(labels):
    ratings = np.random.default_rng(0).integers(1, 6, size=(6, 7)).astype(float)
    ratings[1, 2] = np.nan
    answer = fwtui.solve(COMPLETION, data=pd.DataFrame(ratings, index=labels))
    assert (len(answer.row_ids), sorted(answer.column_ids)) == (6, list("0123456"))
    assert answer.objective == pytest.approx(fwtui.solve(COMPLETION, data=ratings).objective)


def test_an_index_is_no_column():
    frame = pd.DataFrame({"item": [7, 9, 7], "user": list("bba"), "rating": [3.0, 1, 1]}, index=[5, 8, 2])
    assert fwtui.solve(COMPLETION, {"data.columns": [2, 1, 3]}, data=frame).row_ids == ["b", "a"]
    wide = pd.DataFrame(np.eye(5) + 1, columns=list("vwxyz"), index=pd.Index(list("abcde"), name="user"))
    assert fwtui.solve(COMPLETION, data=wide.reset_index()).row_ids == list("abcde")


def test_a_graph_in_every_form():
    cycle = np.roll(np.eye(5), 1, axis=1)
    edges = {"source": list("abcde"), "target": list("bcdea")}
    forms = [cycle + cycle.T, (cycle + cycle.T) > 0, sp.csr_array(cycle + cycle.T), pd.DataFrame(cycle + cycle.T)]
    for data in [*forms, pd.DataFrame(edges), pl.DataFrame(edges)]:
        answer = fwtui.solve(CUT, data=data)
        assert answer.objective <= 2.5 * (1 + np.cos(np.pi / 5)) <= answer.bound < answer.objective + 1e-4
        assert np.sum(answer.cut != np.roll(answer.cut, 1)) == 4


def test_a_semidefinite_program():
    answer = fwtui.solve(SDP, data=[[[2, 1], [1, 2]], sp.eye_array(2)], target=[1])
    assert answer.bound >= 3 - 1e-12
    assert_allclose(answer.dual, [answer.bound])
    assert_allclose(answer.left @ answer.right.T, np.full((2, 2), 0.5), atol=2e-3)


def test_arrays_may_be_the_values_of_keys():
    config = {"objective": {"kind": "matrix-distance", "matrix": np.diag([3, 2])}}
    answer = fwtui.solve(config, {"domain": {"kind": "nuclear-ball", "radius": np.float32(3)}})
    assert_allclose(answer.left @ answer.right.T, np.diag([2, 1]), atol=1e-3)


def test_prices_are_put_in_the_order_of_their_dates():
    prices = np.exp(np.random.default_rng(0).normal(0, 0.02, size=(30, 3)).cumsum(axis=0))
    frame = pd.DataFrame(prices, columns=list("ABC"), index=pd.date_range("2024-01-01", periods=30))
    wanted = fwtui.solve("portfolio", data=prices)
    for data in [frame[::-1], frame[::-1].rename_axis("day").reset_index()]:
        answer = fwtui.solve("portfolio", data=data)
        assert answer.names == list("ABC")
        assert answer.objective == pytest.approx(wanted.objective)


def test_a_path_follows_the_soft_threshold():
    along = {"domain.penalty": [4, 2, 0.5, 0.5], "objective.ridge": [0, 0, 0, 1]}
    answers = fwtui.path(LASSO, along, data=np.eye(2), target=[3, 1])
    assert_allclose([answer.x for answer in answers], [[0, 0], [1, 0], [2.5, 0.5], [1.25, 0.25]], atol=1e-6)


def test_a_callback_sees_every_iterate_and_stops_at_one():
    seen = []
    answer = fwtui.solve(
        "lasso", {"solver.method": "vanilla"}, callback=lambda row: seen.append(row) or row["iteration"] == 7
    )
    assert (answer.status, answer.iterations) == ("interrupted", 7)
    assert_allclose([row["objective"] for row in seen], answer.trace["objective"])


def test_an_answer_pickles_and_shows_its_plots():
    answer = pickle.loads(pickle.dumps(fwtui.solve("lasso", {"title": "a <b>"})))
    page = answer._repr_html_()
    assert "a &lt;b&gt;" in page and "status" in repr(answer)
    svg = "".join(ElementTree.fromstring(page.split("</pre>")[1]).itertext())
    for title in ["primal error", "gap", "step size", "sparsity"]:
        assert title in svg.lower()
    assert len(pd.DataFrame(answer.trace)) == answer.iterations + 1


EYE, Y = np.eye(2), [3, 1]


@pytest.mark.parametrize(
    ("config", "arguments", "words"),
    [
        ("laso", {}, "`lasso`"),
        (3, {}, "must be a dict"),
        ({"domain": {"radus": 1}}, {}, "radius"),
        ({**LASSO, "domain.radius": np.nan}, {"data": EYE, "target": Y}, "cannot be NaN"),
        ({**LASSO, "domain.radius": 10**400}, {}, "cannot hold"),
        ({**LASSO, "domain.radius": 1j}, {}, "cannot hold"),
        (LASSO, {"data": EYE}, "what to predict"),
        (LASSO, {"target": Y}, "no data"),
        (LASSO, {"data": EYE, "target": True}, "one value a row"),
        (LASSO, {"data": EYE, "target": np.array(["a", pd.NA], dtype=object)}, "index 1 is NaN"),
        (LASSO, {"data": "absent.csv", "target": "y"}, "cannot be read"),
        (LASSO, {"data": EYE, "target": 2}, "no such column"),
        (LASSO, {"data": EYE, "target": [1, 2, 3]}, "2 × 2 features and 3 targets"),
        (LASSO, {"data": EYE, "target": EYE}, "one value a row"),
        (LASSO, {"data": EYE, "target": [1, np.inf]}, "target at index 1 is inf"),
        (LASSO, {"data": EYE, "target": Y, "weights": [1, -1]}, "negative"),
        (LASSO, {"data": EYE, "target": Y, "weights": [0, 0]}, "weight of 0"),
        (LASSO, {"data": EYE, "target": Y, "event": [0, 1]}, "data.event has no effect"),
        (LASSO, {"data": EYE, "target": Y, "threads": 0}, "threads"),
        (LASSO, {"data": [[1, 2], [np.nan, 1]], "target": Y}, r"\(1, 0\) is NaN"),
        (LASSO, {"data": sp.csr_array([[0, 0], [0, np.inf]]), "target": Y}, r"\(1, 1\) is inf"),
        (LASSO, {"data": EYE * 1e300, "target": [1e300, 1]}, "overflows"),
        (LASSO, {"data": EYE * 1j, "target": Y}, "real numbers"),
        (LASSO, {"data": sp.csr_array(EYE * 1j), "target": Y}, "real numbers"),
        (LASSO, {"data": [["1", "a"]], "target": [1]}, "real numbers"),
        (LASSO, {"data": [[1, 2], [3]], "target": Y}, "real numbers"),
        (LASSO, {"data": np.ones(2), "target": Y}, "give a matrix"),
        (LASSO, {"data": np.ones((0, 2)), "target": []}, "empty"),
        (LASSO, {"data": np.ones((2, 0)), "target": Y}, "empty"),
        (LASSO, {"data": pd.DataFrame(), "target": "y"}, "empty"),
        (LASSO, {"data": pl.DataFrame({"y": [1, 2]}), "target": "y"}, "no column is left"),
        (LASSO, {"data": np.broadcast_to(1.0, (10**6, 10**6)), "target": 0}, "above the limit"),
        (LASSO, {"data": sp.coo_array((10**10, 2)), "target": 0}, "fewer rows"),
        (LASSO, {"data": sp.csr_array(([1.0], [7], [0, 1, 1]), shape=(2, 2)), "target": Y}, "indices"),
        (LASSO, {"data": pd.DataFrame({"a": Y, "b": Y}), "target": "c"}, "no column `c`"),
        (LASSO, {"data": pd.DataFrame({"a": [1, None]}), "target": Y}, "in column `a`, is NaN"),
        (LASSO, {"data": pd.DataFrame({"a": [1, "b"]}), "target": Y}, "column `a` holds"),
        (LASSO, {"data": pd.DataFrame({"a": [2**60, 1]}), "target": Y}, "15 digits"),
        (LASSO, {"data": pl.DataFrame({"a": [[1], [2]]}), "target": Y}, "column `a` holds"),
        (LASSO, {"data": pd.DataFrame({"a": pd.date_range("2024-01-01", periods=2)}), "target": Y}, "holds dates"),
        (LASSO, {"data": [EYE, EYE], "target": [1]}, "does not fit"),
        ({**LASSO, "objective": {"kind": "squared-distance", "dimension": 2}}, {"data": EYE}, "no effect"),
        (COMPLETION, {"data": np.full((2, 2), np.nan)}, "no entry is known"),
        (COMPLETION, {"data": [[1, 1, 5], [1, 2, 3], [2, 1, 4], [3, 2, 1]]}, "may be a list"),
        (COMPLETION, {"data": EYE, "target": Y}, "data.target has no effect"),
        (CUT, {"data": np.ones((3, 2))}, "not that of a graph"),
        (CUT, {"data": [[0, np.nan], [1, 0]]}, "is NaN"),
        (SDP, {"data": EYE}, "does not fit"),
        (SDP, {"data": [EYE, np.triu(np.ones((2, 2)))], "target": [1]}, "not symmetric"),
        (SDP, {"data": [EYE, np.eye(3)], "target": [1]}, "one size"),
        (SDP, {"data": [EYE, EYE]}, "right-hand side"),
    ],
)
def test_bad_input_is_refused_in_words(config, arguments, words):
    with pytest.raises(ValueError, match=words):
        fwtui.solve(config, **arguments)
