"""Times fwtui beside public solvers on generated data. `sh benches/peers.sh` installs and runs it.

Both sides minimise a loss plus a penalty, and neither is timed while it reads its files. fwtui is
timed until its own bound proves the accuracy. A peer has no bound, so it is judged by fwtui's, and
is given the loosest of its settings that turns out to be enough. Each time is the least of three.
"""

import argparse
import csv
import json
import logging
import os
import re
import subprocess
import tempfile
import time
import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import adelie
import celer
import cmfrec
import copt
import numpy as np
import pandas as pd
import scipy.sparse
import skglm
from sklearn import datasets, linear_model

ACCURACY = 1e-6
TOLERANCES = [10 ** (-half / 2) for half in range(2, 24)]

Array = Any
Setting = TypeVar("Setting")


@dataclass
class Fwtui:
    binary: Path
    folder: Path

    def call(self, *arguments: str) -> subprocess.CompletedProcess[str]:
        command = [str(self.binary), *arguments]
        return subprocess.run(command, cwd=self.folder, capture_output=True, text=True, check=True)

    def configure(self, *lines: str) -> None:
        (self.folder / "c.toml").write_text("\n".join(lines))

    def solve(self, *settings: str, by: str = "solve_seconds") -> dict[str, Any]:
        command = ["run", "c.toml", "--json", *(f"--set={setting}" for setting in settings)]
        summaries: list[dict[str, Any]] = [json.loads(self.call(*command).stdout) for _ in range(3)]
        return min(summaries, key=lambda summary: summary[by])


@dataclass
class Examples:
    name: str
    features: Array
    labels: Array
    keys: str

    def steepest(self) -> float:
        return float(np.abs(self.features.T @ self.labels).max())

    def loss(self, kind: str, weights: Array) -> float:
        scores = self.features @ weights
        if kind == "logistic":
            return float(np.logaddexp(0, -self.labels * scores).sum())
        return float(((scores - self.labels) ** 2).sum() / 2)

    def for_adelie(self) -> Array:
        is_sparse = scipy.sparse.issparse(self.features)
        return adelie.matrix.sparse(self.features) if is_sparse else self.features


def load(fwtui: Fwtui, path: Path) -> Examples:
    """A CSV file with the labels first or last is standardised; an svmlight file stays as it is."""
    if ".csv" not in path.name:
        features, labels = datasets.load_svmlight_file(str(path))
        features = features.tocsc()
        features.indices, features.indptr = features.indices.astype("i4"), features.indptr.astype("i4")
        return Examples(path.name, features, labels, f"data.path = '{path}'")
    table = pd.read_csv(path)
    labels = table.pop("y" if "y" in table else table.columns[0]).to_numpy(float)
    features = np.asfortranarray(((table - table.mean()) / table.std(ddof=0)).fillna(0).to_numpy())
    np.save(fwtui.folder / f"{path.name}.x.npy", features)
    np.save(fwtui.folder / f"{path.name}.y.npy", labels)
    keys = f"data = {{ path = '{path.name}.x.npy', target_path = '{path.name}.y.npy' }}"
    return Examples(path.name, features, labels, keys)


def least_time(work: Callable[[], object]) -> float:
    def once() -> float:
        start = time.perf_counter()
        work()
        return time.perf_counter() - start

    return min(once() for _ in range(3))


def time_when_enough(
    fit: Callable[[Setting], Array], settings: Iterable[Setting], is_enough: Callable[[Array], bool]
) -> float:
    enough = next((setting for setting in settings if is_enough(fit(setting))), None)
    return float("inf") if enough is None else least_time(lambda: fit(enough))


def report(name: str, own: float, peers: dict[str, float]) -> None:
    others = ", ".join(f"{peer} {seconds * 1e3:.4g}" for peer, seconds in peers.items())
    print(f"{name:32} {min(peers.values()) / own:5.1f}x   fwtui {own * 1e3:.4g} ms; {others}", flush=True)


def adelie_path(data: Examples, kind: str, penalties: Array, tolerance: float) -> Array:
    is_logistic = kind == "logistic"
    family = adelie.glm.binomial((data.labels + 1) / 2) if is_logistic else adelie.glm.gaussian(data.labels)
    options = {"intercept": False, "early_exit": False, "progress_bar": False, "tol": tolerance**2}
    options |= {"irls_tol": tolerance**2} if is_logistic else {}
    return adelie.grpnet(data.for_adelie(), family, lmda_path=penalties / len(data.labels), **options).betas


def one_penalty(fwtui: Fwtui, data: Examples, kind: str) -> None:
    steepest = data.steepest() / (2 if kind == "logistic" else 1)
    penalty, count = steepest / 20, len(data.labels)
    fwtui.configure(data.keys, f"objective.kind = '{kind}'", f"domain = {{ kind = 'l1-ball', penalty = {penalty} }}")
    goal = fwtui.solve("stop.relative_gap=1e-10")["objective"] * (1 + ACCURACY)

    def estimator(make: Callable[..., Any], **options: object) -> Callable[[float], Array]:
        return lambda tol: make(tol=tol, fit_intercept=False, **options).fit(data.features, data.labels).coef_.ravel()

    fits = {"adelie": lambda tol: adelie_path(data, kind, np.geomspace(steepest, penalty, 5), tol)[-1].toarray()[0]}
    if kind == "logistic":
        fits["skglm"] = estimator(skglm.SparseLogisticRegression, alpha=penalty / count, max_iter=500)
        fits["liblinear"] = estimator(linear_model.LogisticRegression, l1_ratio=1, C=1 / penalty, solver="liblinear")
    else:
        for name, make in [("celer", celer.Lasso), ("skglm", skglm.Lasso), ("scikit-learn", linear_model.Lasso)]:
            fits[name] = estimator(make, alpha=penalty / count, max_iter=50_000)

    def is_enough(weights: Array) -> bool:
        return bool(data.loss(kind, weights) + penalty * np.abs(weights).sum() <= goal)

    peers = {name: time_when_enough(fit, TOLERANCES, is_enough) for name, fit in fits.items()}
    report(f"{kind}, {data.name}", fwtui.solve()["solve_seconds"], peers)


def path(fwtui: Fwtui, data: Examples) -> None:
    """A hundred penalties, from the one that leaves nothing down to a hundredth of it."""
    fwtui.configure(data.keys, "objective.kind = 'least-squares'", "domain = { kind = 'l1-ball', penalty = 1 }")
    times = []
    for _ in range(3):
        out = Path(tempfile.mkdtemp(dir=fwtui.folder))
        over = f"--over=domain.penalty=log:{data.steepest()}:{data.steepest() / 100}:100"
        found = re.findall(r"([\d.]+) (m?s) solving", fwtui.call("sweep", "c.toml", over, f"--out={out}").stderr)
        times.append(float(found[0][0]) * (1e-3 if found[0][1] == "ms" else 1))
    points = list(csv.DictReader((out / "sweep.csv").read_text().splitlines()))
    penalties = np.array([float(point["domain.penalty"]) for point in points])

    def is_enough(betas: Array) -> bool:
        values = [data.loss("", row) + penalty * np.abs(row).sum() for row, penalty in zip(betas.toarray(), penalties)]
        goals = [float(point["objective"]) * (1 + ACCURACY) for point in points]
        return len(values) == len(goals) and all(value <= goal for value, goal in zip(values, goals))

    peer = time_when_enough(lambda tol: adelie_path(data, "least-squares", penalties, tol), TOLERANCES, is_enough)
    report(f"path of 100, {data.name}", min(times), {"adelie": peer})


def plain_step(fwtui: Fwtui, data: Examples) -> None:
    steps, radius = 5000, 2.0
    fwtui.configure(
        data.keys,
        "objective.kind = 'least-squares'",
        f"domain = {{ kind = 'l1-ball', radius = {radius} }}",
        "solver = { method = 'vanilla', step = 'open-loop' }",
        f"stop = {{ relative_gap = 0, iterations = {steps} }}",
    )
    loss, oracle = copt.loss.SquareLoss(data.features, data.labels), copt.constraint.L1Ball(radius).lmo
    start = np.zeros(data.features.shape[1])
    options = {"jac": True, "step": "sublinear", "lipschitz": 1.0, "max_iter": steps, "tol": 0}
    peer = least_time(lambda: copt.minimize_frank_wolfe(loss.f_grad, start, oracle, **options))
    report(f"a vanilla step, {data.name}", fwtui.solve()["solve_seconds"] / steps, {"copt": peer / steps})


def completion(fwtui: Fwtui) -> None:
    """cmfrec has to be told a rank, and gets a little more than the optimum's."""
    penalty, accuracy = 25.0, 1e-4
    fwtui.call("generate", "ratings", "--rows=3000", "--columns=2000", "--entries=3e5", "--rank=12", "--out=r.tsv")
    rows, columns, values = pd.read_csv(fwtui.folder / "r.tsv", sep="\t", header=None).to_numpy().T
    rows, columns, values = rows.astype(int) - 1, columns.astype(int) - 1, values - values.mean()
    fwtui.configure(
        "data = { path = 'r.tsv', center = 'global' }",
        "objective.kind = 'completion'",
        f"domain = {{ kind = 'nuclear-ball', penalty = {penalty} }}",
    )
    exact, observed = fwtui.solve("stop.relative_gap=1e-7"), scipy.sparse.coo_matrix((values, (rows, columns)))

    def fit(rounds: int) -> Array:
        plain = dict.fromkeys(["user_bias", "item_bias", "center", "finalize_chol", "verbose"], False)
        model = cmfrec.CMF(exact["support"] + 3, penalty, niter=rounds, precompute_for_predictions=False, **plain)
        return model.fit(observed)

    def is_enough(model: Array) -> bool:
        left, right = model.A_.astype(float), model.B_.astype(float)
        norm = np.sqrt(np.abs(np.linalg.eigvals((left.T @ left) @ (right.T @ right)))).sum()
        errors = (left[rows] * right[columns]).sum(axis=1) - values
        return bool(errors @ errors / 2 + penalty * norm <= exact["objective"] * (1 + accuracy))

    peer = time_when_enough(fit, sorted({round(1.2**power) for power in range(28)}), is_enough)
    report("completion", fwtui.solve(f"stop.relative_gap={accuracy}")["solve_seconds"], {"cmfrec": peer})


def reading(fwtui: Fwtui) -> None:
    fwtui.call("generate", "regression", "--rows=270000", "--columns=100", "--out=big.csv")
    fwtui.configure(
        "data = { path = 'big.csv', target = 'y' }", "objective.kind = 'least-squares'", "domain.kind = 'box'"
    )
    file = fwtui.folder / "big.csv"
    own = fwtui.solve("stop.iterations=0", by="load_seconds")["load_seconds"]
    report(f"reading {file.stat().st_size / 1e6:.0f} MB of CSV", own, {"pandas": least_time(lambda: pd.read_csv(file))})


def release_cores() -> None:
    """Importing adelie pins this process to one core, which every solver would inherit."""
    cores = os.sched_getaffinity(os.getppid())
    for thread in Path("/proc/self/task").iterdir():
        os.sched_setaffinity(int(thread.name), cores)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=Path)
    parser.add_argument(
        "files", type=Path, nargs="*", help="CSV or svmlight files with labels ±1, in place of the generated data"
    )
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    logging.disable()
    release_cores()
    with tempfile.TemporaryDirectory() as folder:
        fwtui = Fwtui(arguments.binary.resolve(), Path(folder))
        files = [file.resolve() for file in arguments.files]
        if not files:
            for name, shape in [
                ("wide.csv", "--rows=100 --columns=8000 --correlation=0.6"),
                ("sparse.svm", "--rows=5000 --columns=20000 --support=500 --density=0.003"),
            ]:
                fwtui.call("generate", "regression", "--classes", f"--out={name}", *shape.split())
                files.append(fwtui.folder / name)
            completion(fwtui)
            reading(fwtui)
        for data in (load(fwtui, file) for file in files):
            one_penalty(fwtui, data, "least-squares")
            one_penalty(fwtui, data, "logistic")
            path(fwtui, data)
            plain_step(fwtui, data)


if __name__ == "__main__":
    main()
