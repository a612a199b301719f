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
from sklearn.linear_model import Lasso, LogisticRegression
from timing import least_time

Table = Any  # a NumPy array or a SciPy sparse matrix
RANDOM = np.random.default_rng(0)
LEVELS = [2, 3, 5, 8, 12, 20, 50, 100, 500, 3000]


def dense(rows: int, columns: int) -> Table:
    table = RANDOM.standard_normal((rows, columns))
    table[:, 1:] += 0.7 * table[:, :-1]
    return table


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
    penalty, ridge = (0, strength) if model == "ridge logistic" else (strength, 0)
    if model == "lasso":
        peer = Lasso(alpha=strength / rows)
    else:
        targets = np.where(targets > np.median(targets), 1.0, -1.0)
        peer = LogisticRegression(C=1 / strength, l1_ratio=float(not ridge), solver="lbfgs" if ridge else "liblinear")
    theirs = least_time(partial(peer.fit, table, targets))
    x = np.ravel(peer.coef_)
    scores = table @ x + peer.intercept_
    loss = np.sum((scores - targets) ** 2) / 2 if model == "lasso" else np.logaddexp(0, -targets * scores).sum()
    objective = loss + penalty * np.abs(x).sum() + ridge / 2 * x @ x

    path = "features.mtx" if sparse.issparse(table) else "features.npy"
    save: Callable[[Any, Table], None] = io.mmwrite if sparse.issparse(table) else np.save
    save(fwtui.folder / path, table)
    np.save(fwtui.folder / "targets.npy", targets)
    fwtui.configure(
        f"data = {{ path = '{path}', target_path = 'targets.npy' }}",
        f"objective.kind = '{'least-squares' if model == 'lasso' else 'logistic'}'",
        "objective.intercept = true",
        f"objective.ridge = {ridge}" if ridge else "",
        f"domain = {{ kind = 'l1-ball', penalty = {penalty} }}",
    )
    runs = [fwtui.solve() for _ in range(REPEATS)]
    if runs[0]["status"] != "converged":
        raise SystemExit(f"{model} on {name} ended as {runs[0]['status']}")
    ours, reading = (min(run[key] for run in runs) for key in ("solve_seconds", "load_seconds"))
    times = figure(theirs, 2), figure(ours, 2), ratio(theirs, ours), figure(reading, 2)
    excess = max(objective / runs[0]["objective"] - 1, 0)
    print_row(f"{name}, {rows:,} × {columns:,}", model, f"{runs[0]['support']:,}", *times, f"{excess:.0e}")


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
        ]
        for name, generate, models in shapes:
            table = generate()
            for model, strength in models.items():
                compare(fwtui, name, table, model, strength)


if __name__ == "__main__":
    main()
