"""Times one fit on tables of everyday shapes, beside scikit-learn: `sh benches/peers.sh shapes`.

Both sides fit the same model with an intercept, at their default tolerances. fwtui's default is a
certified relative gap of 1e-6. The last column says how far above that optimum scikit-learn stops.
"""

import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from printing import figure, print_header, print_row, ratio
from program import REPEATS, Fwtui, command_line, in_scratch_folder
from scipy import io, sparse
from sklearn.linear_model import Lasso, LogisticRegression, Ridge
from sklearn.svm import SVC, LinearSVC
from timing import least_time

Table = Any  # a NumPy array or a SciPy sparse matrix
RANDOM = np.random.default_rng(0)
LEVELS = [2, 3, 5, 8, 12, 20, 50, 100, 500, 3000]


def dense(rows: int, columns: int) -> Table:
    table = RANDOM.standard_normal((rows, columns))
    table[:, 1:] += 0.7 * table[:, :-1]
    return table


def correlated(rows: int, columns: int) -> Table:
    """Twenty factors that all columns share."""
    shared = RANDOM.standard_normal((rows, 20)) @ RANDOM.standard_normal((20, columns))
    return 0.3 * (shared + RANDOM.standard_normal((rows, columns)))


def decaying(rows: int, columns: int) -> Table:
    """Its singular values fall as a power of their rank, with no gap between them."""
    return (RANDOM.standard_normal((rows, rows)) / np.arange(1, rows + 1)) @ RANDOM.standard_normal((rows, columns))


def scattered(rows: int, columns: int, entries: int) -> Table:
    places = RANDOM.integers(rows, size=entries), RANDOM.integers(columns, size=entries)
    return sparse.csr_matrix((RANDOM.standard_normal(entries), places), shape=(rows, columns))


def one_hot(rows: int) -> Table:
    """Within each categorical column, the first levels are the most common."""
    chosen = (np.array(LEVELS) * RANDOM.random((rows, len(LEVELS))) ** 2).astype(int) + np.cumsum([0, *LEVELS[:-1]])
    starts = np.arange(0, chosen.size + 1, len(LEVELS))
    return sparse.csr_matrix((np.ones(chosen.size), chosen.ravel(), starts), shape=(rows, sum(LEVELS)))


def compare(fwtui: Fwtui, name: str, table: Table, model: str, strength: float) -> None:
    """A third of the features matter. `strength` is the penalty or the ridge, on a loss that is a sum."""
    rows, columns = table.shape
    targets = table @ (RANDOM.standard_normal(columns) * (RANDOM.random(columns) < 0.3)) + RANDOM.standard_normal(rows)
    penalty, ridge = (0, strength) if model.startswith("ridge") else (strength, 0)
    is_squared = "logistic" not in model
    if is_squared:
        peer = Ridge(alpha=strength) if ridge else Lasso(alpha=strength / rows)
    else:
        targets = np.where(targets > np.median(targets), 1.0, -1.0)
        peer = LogisticRegression(C=1 / strength, l1_ratio=float(not ridge), solver="lbfgs" if ridge else "liblinear")
    theirs = least_time(partial(peer.fit, table, targets))
    x = np.ravel(peer.coef_)
    scores = table @ x + peer.intercept_
    loss = np.sum((scores - targets) ** 2) / 2 if is_squared else np.logaddexp(0, -targets * scores).sum()
    objective = loss + penalty * np.abs(x).sum() + ridge / 2 * x @ x

    settings = [
        f"objective.kind = '{'least-squares' if is_squared else 'logistic'}'",
        "objective.intercept = true",
        f"objective.ridge = {ridge}" if ridge else "",
        f"domain = {{ kind = 'l1-ball', penalty = {penalty} }}",
    ]
    ours, cells = solve(fwtui, table, targets, settings, theirs)
    print_row(f"{name}, {rows:,} × {columns:,}", model, *cells, f"{max(objective / ours - 1, 0):.0e}")


def compare_classes(fwtui: Fwtui, name: str, table: Table, model: str, ridge: float) -> None:
    """Ten classes, each of which depends on all features."""
    rows, columns = table.shape
    scores = table @ RANDOM.standard_normal((columns, 10))
    targets = np.argmax(4 * scores / scores.std() + RANDOM.gumbel(size=scores.shape), axis=1)
    peer = LogisticRegression(C=1 / ridge)
    theirs = least_time(partial(peer.fit, table, targets))
    loss = -peer.predict_log_proba(table)[np.arange(rows), targets].sum()
    objective = loss + ridge / 2 * np.sum(peer.coef_**2)
    settings = [
        f"objective = {{ kind = 'multinomial', intercept = true, ridge = {ridge} }}",
        "domain = { kind = 'l1-ball', penalty = 0 }",
    ]
    ours, cells = solve(fwtui, table, targets, settings, theirs)
    print_row(f"{name}, {rows:,} × {columns:,}", model, *cells, f"{max(objective / ours - 1, 0):.0e}")


def compare_machine(fwtui: Fwtui, name: str, table: Table, model: str, cost: float) -> None:
    """LinearSVC has our objective. SVC's loss is not squared, so there both sides stop at 1e-3."""
    rows, columns = table.shape
    scores = table @ RANDOM.standard_normal(columns)
    targets = np.sign(scores + 0.3 * scores.std() * RANDOM.standard_normal(rows))
    settings = ["objective.kind = 'svm'", f"objective.cost = {cost}"]
    if model == "RBF SVM":
        theirs = least_time(partial(SVC(C=cost, gamma="auto").fit, table, targets))
        _, cells = solve(
            fwtui, table, targets, [*settings, "objective.kernel = 'rbf'", "stop.relative_gap = 1e-3"], theirs
        )
        excess = ""
    else:
        peer = LinearSVC(C=cost / 2)
        theirs = least_time(partial(peer.fit, table, targets))
        shortfalls = np.maximum(1 - targets * peer.decision_function(table), 0)
        primal = np.sum(peer.coef_**2) + np.sum(peer.intercept_**2) + cost * shortfalls @ shortfalls
        ours, cells = solve(fwtui, table, targets, settings, theirs)
        # The optimum on the simplex is the reciprocal of the primal one.
        excess = f"{max(primal * ours - 1, 0):.0e}"
    print_row(f"{name}, {rows:,} × {columns:,}", model, *cells, excess)


def solve(fwtui: Fwtui, table: Table, targets: Table, settings: list[str], theirs: float) -> tuple[float, list[str]]:
    """fwtui's objective, and the cells from the non-zeros to the reading."""
    path = "features.mtx" if sparse.issparse(table) else "features.npy"
    save: Callable[[Any, Table], None] = io.mmwrite if sparse.issparse(table) else np.save
    save(fwtui.folder / path, table)
    np.save(fwtui.folder / "targets.npy", targets)
    fwtui.configure(f"data = {{ path = '{path}', target_path = 'targets.npy' }}", *settings)
    runs = [fwtui.solve() for _ in range(REPEATS)]
    if runs[0]["status"] != "converged":
        raise SystemExit(f"the run with {settings} ended as {runs[0]['status']}")
    ours, reading = (min(run[key] for run in runs) for key in ("solve_seconds", "load_seconds"))
    times = figure(theirs, 2), figure(ours, 2), ratio(theirs, ours), figure(reading, 2)
    return runs[0]["objective"], [f"{runs[0]['support']:,}", *times]


def main() -> None:
    arguments = command_line(__doc__).parse_args()
    warnings.simplefilter("ignore")
    numbers = ["non-zeros", "scikit-learn, s", "fwtui, s", "ratio", "our reading, s", "its excess"]
    print_header(["table", "model"], numbers)
    with in_scratch_folder(arguments) as fwtui:
        size = fwtui.scaled
        shapes: list[tuple[str, Callable[[], Table], dict[str, float]]] = [
            ("dense", lambda: dense(size(300_000), 100), {"ridge logistic": 100}),
            ("dense", lambda: dense(size(1e6), 20), {"lasso": 1e4, "ℓ1 logistic": 100}),
            ("dense", lambda: dense(size(4000), size(5000)), {"lasso": 200}),
            ("sparse", lambda: scattered(size(500_000), 2000, size(4e6)), {"lasso": 50, "ℓ1 logistic": 10}),
            ("sparse", lambda: scattered(size(20_000), size(30_000), size(1e6)), {"lasso": 8, "ℓ1 logistic": 1}),
            ("one-hot", lambda: one_hot(size(50_000)), {"lasso": 5, "ℓ1 logistic": 1, "ridge logistic": 1}),
            ("correlated", lambda: correlated(size(3000), size(1500)), {"lasso": 30}),
            ("dense", lambda: dense(size(50_000), 50), {"linear SVM": 1}),
            ("dense", lambda: dense(size(5000), 784), {"RBF SVM": 1}),
            ("sparse", lambda: scattered(size(50_000), size(20_000), size(2e6)), {"linear SVM": 0.1}),
            ("sparse", lambda: scattered(size(10_000), size(50_000), size(500_000)), {"linear SVM": 2}),
            ("one-hot", lambda: one_hot(size(50_000)), {"linear SVM": 2}),
            ("correlated", lambda: correlated(size(1000), size(20_000)), {"ridge": 1}),
            ("correlated", lambda: correlated(size(20_000), size(1500)), {"ridge": 1, "ridge logistic": 1}),
            ("correlated", lambda: correlated(size(20_000), size(500)), {"ridge multinomial": 1}),
            ("decaying", lambda: decaying(size(1000), size(10_000)), {"ridge": 1}),
        ]
        for name, generate, models in shapes:
            table = generate()
            for model, strength in models.items():
                race = {"SVM": compare_machine, "multinomial": compare_classes}.get(model.split()[-1], compare)
                race(fwtui, name, table, model, strength)


if __name__ == "__main__":
    main()
