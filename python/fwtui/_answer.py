"""The result of a solve."""

import html
import json
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._arrays import Floats


class _Figure:
    """Drawn when it is first shown or pickled."""

    def __init__(self, source: _native.Answer | str | None) -> None:
        self._source = source

    def svg(self) -> str | None:
        if isinstance(self._source, _native.Answer):
            self._source = self._source.figure()
        return self._source

    def __reduce__(self) -> tuple[type["_Figure"], tuple[str | None]]:
        return _Figure, (self.svg(),)


class _Skims:
    """Found when they are first asked for or pickled."""

    def __init__(self, source: _native.Answer | tuple[list[str], Floats] | None) -> None:
        self._source = source

    def get(self) -> tuple[list[str], Floats] | None:
        if isinstance(self._source, _native.Answer):
            self._source = self._source.skims()
        return self._source

    def __reduce__(self) -> tuple[type["_Skims"], tuple[tuple[list[str], Floats] | None]]:
        return _Skims, (self.get(),)


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Answer:
    """How a run ended. It prints as the summary of `fwtui run`, and a notebook adds the plots.

    A solution is either the vector `x` or the matrix `left @ right.T`. The fields of the other are None.
    """

    status: str
    """`converged`, `iteration-limit`, `time-limit`, `stalled`, `interrupted`,
    `infeasible` or `unbounded`."""
    objective: float
    """At the last iterate."""
    bound: float | None
    """A value that the optimum is certain not to pass, if one was found."""
    gap: float | None
    """From the objective to the bound."""
    iterations: int
    metrics: dict[str, float]
    """By name, such as `rmse_train`."""
    trace: dict[str, NDArray[Any]]
    """The columns of `--trace`, with NaN for what is not known. `pandas.DataFrame` takes it."""
    findings: dict[str, Any]
    """What the solution means beyond its values, as under `answer` in the JSON summary."""
    notes: list[str]
    """What you should know of how the data was read."""
    warning: str | None
    """What you should know before trusting how the run ended."""
    x: Floats | None = None
    """In the data's own units. With `multinomial`, each feature has its classes side by side.
    For `traffic`, the flow on each link."""
    names: list[str] | None = None
    """Of the entries of `x`. A categorical column has `column=level` for each level."""
    intercept: float | Floats | None = None
    """Where the model has one. With `multinomial`, one for each class."""
    left: Floats | None = None
    right: Floats | None = None
    row_ids: list[str] | None = None
    """Of the rows of `left`. For a matrix without names they count from 1, in its own order."""
    column_ids: list[str] | None = None
    """Of the rows of `right`."""
    row_offsets: Floats | None = None
    """With `column_offsets`, what `data.center` took off the ratings. A prediction adds both."""
    column_offsets: Floats | None = None
    cut: NDArray[np.bool_] | None = None
    """For `max-cut`, the side of each vertex in the best cut that was found."""
    outliers: list[tuple[int, int, float]] = field(default_factory=list)
    """For `robust-pca`, the row, the column and the size of each."""
    dual: Floats | None = None
    """For `sdp`, the multiplier of each constraint, as `--dual` writes them."""
    link_costs: Floats | None = None
    """For `traffic`, what each link costs at its flow."""
    _summary: str
    _figure: _Figure
    _skims: _Skims | None = None

    def skims(self) -> tuple[list[str], Floats] | None:
        """For `traffic`, the zones' names, and the least cost from each row's zone to each column's."""
        return self._skims.get() if self._skims else None

    def figure(self) -> str | None:
        """The dashboard's plots as an SVG document. A point of a path has none."""
        return self._figure.svg()

    def __repr__(self) -> str:
        return self._summary

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(self._summary)}</pre>{self.figure() or ''}"


def answer_of(native: _native.Answer) -> Answer:
    solution = native.factors()
    if solution:
        solution.update(cut=native.cut if native.cut.size else None, outliers=native.outliers)
        solution.update(dual=native.dual if native.dual.size else None)
    else:
        intercepts = native.intercepts
        intercept = np.array(intercepts) if len(intercepts) > 1 else next(iter(intercepts), None)
        solution.update(x=native.x, names=native.names(), intercept=intercept)
        if native.link_costs.size:
            solution.update(link_costs=native.link_costs, _skims=_Skims(native))
    return Answer(
        status=native.status,
        objective=native.objective,
        bound=native.bound,
        gap=native.gap,
        iterations=native.iterations,
        metrics=dict(native.metrics),
        trace={name: np.asarray(column) for name, column in native.trace().items()},
        findings=json.loads(native.json()).get("answer", {}),
        notes=native.notes,
        warning=native.warning,
        _summary=native.summary(),
        _figure=_Figure(native),
        **solution,
    )
