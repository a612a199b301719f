"""The functions that solve a config or a Python objective."""

import os
import sys
from collections.abc import Callable, Mapping
from numbers import Integral
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._answer import Answer, answer_of
from ._arrays import Floats, floats
from ._config import Settings, settings_of, thread_count
from ._custom import CheckedObjective, checked_oracle
from ._data import native_data

Config: TypeAlias = str | os.PathLike[str] | Mapping[str, Any]
Oracle: TypeAlias = Callable[[Floats], ArrayLike]
Callback: TypeAlias = Callable[[dict[str, Any]], object]


def solve(
    config: Config,
    overrides: Mapping[str, Any] | None = None,
    *,
    data: Any = None,
    target: Any = None,
    weights: Any = None,
    offset: Any = None,
    event: Any = None,
    group: Any = None,
    demand: Any = None,
    oracle: Oracle | None = None,
    callback: Callback | None = None,
    watch: bool = False,
    threads: int | None = None,
) -> Answer:
    """Solves a config until a stopping rule is met: by default, to a certified relative gap of 1e-6.

    Parameters
    ----------
    config
        The name of an example, the path of a config, or a dict of its tables.
    overrides
        Keys that take the place of the config's own, such as ``{"domain.radius": 50}``. None removes one.
    data
        In place of ``data.path``: a NumPy array, a SciPy sparse matrix, a pandas or Polars frame, or a path.
        For ``sdp``, a list of the objective's matrix and then each constraint's.
    target, weights, offset, event, group
        Each is the name or the index of a column, or an array with a value for each row. For ``sdp``,
        the target has the right-hand sides.
    demand
        For ``traffic``, the trips on the links in `data`: a frame, a square matrix, or a path.
    oracle
        Your own domain, as for `minimize`.
    callback
        Gets each iterate as a dict of the trace's columns. A true result ends the run there.
    watch
        Opens the dashboard, where stdout is a terminal. The answer is the iterate at which you quit.
    threads
        By default there is one a core, or as many as ``OMP_NUM_THREADS`` says.

    Raises
    ------
    ValueError
        If the data or a setting is refused.
    """
    roles = {"target": target, "weights": weights, "offset": offset, "event": event, "group": group, "demand": demand}
    return _run(_problem(config, overrides, data, roles, threads), None, oracle, callback, watch)


def minimize(
    objective: Callable[[Floats], tuple[Any, ArrayLike]],
    dimension: int,
    overrides: Mapping[str, Any] | None = None,
    *,
    domain: Mapping[str, Any] | None = None,
    oracle: Oracle | None = None,
    check_gradient: bool = True,
    callback: Callback | None = None,
    watch: bool = False,
    threads: int | None = None,
) -> Answer:
    """Minimises your own convex function over a built-in domain, or over your own.

    Your functions run on the calling thread, and an exception in one comes back as itself.

    Parameters
    ----------
    objective
        Takes x, and returns the value and the gradient there. A subgradient is enough for a true
        bound, but not for convergence.
    dimension
        The length of x.
    overrides
        Any other keys of a config, such as ``{"stop.relative_gap": 1e-9}``.
    domain
        The ``[domain]`` table, such as ``{"kind": "simplex"}``.
    oracle
        In place of the domain's kind: takes a gradient g, and returns a point s of your compact
        convex set with the least g @ s. The bound holds only if that is exact.
    check_gradient
        Whether to hold the gradients to the values that are seen, as the bound rests on them.
    callback, watch, threads
        As for `solve`.

    Raises
    ------
    ValueError
        For a refused setting, a wrong shape, a NaN, or a gradient that disagrees with the values.
    """
    if not isinstance(dimension, Integral) or not 0 < dimension <= sys.maxsize:
        raise ValueError(f"dimension cannot be {dimension!r}; give the length of x")
    if domain is not None and not isinstance(domain, Mapping):
        raise ValueError(f'domain cannot be {domain!r}; give a dict such as {{"kind": "simplex"}}')
    settings = settings_of({"domain": domain or {}}) + settings_of(overrides)
    keys = {key for key, value in settings if value is not None}
    if "objective.kind" in keys:
        raise ValueError("objective.kind would take the place of your objective; remove it, or call solve")
    if (oracle is not None) == ("domain.kind" in keys):
        raise ValueError('give either a kind of domain, as in domain={"kind": "simplex"}, or an oracle')
    problem = _native.Problem(None, settings, None, thread_count(threads))
    checked = CheckedObjective(objective, check_gradient)
    answer = _run(problem, (int(dimension), checked), oracle, callback, watch)
    if check_gradient:
        # A wrong gradient can end a run at its start, where no other value has contradicted it yet.
        direction = np.random.default_rng(0).normal(size=dimension)
        for slopes in (direction, -direction):
            checked.check_toward(_lowest_point(slopes, settings, oracle))
    return answer


def path(
    config: Config,
    along: Mapping[str, ArrayLike],
    overrides: Mapping[str, Any] | None = None,
    *,
    data: Any = None,
    target: Any = None,
    weights: Any = None,
    offset: Any = None,
    event: Any = None,
    group: Any = None,
    demand: Any = None,
    threads: int | None = None,
) -> list[Answer]:
    """Solves a config at a series of settings, each from the answer before. The answers have no trace.

    `along` gives the values of ``domain.radius``, ``domain.penalty`` or ``objective.ridge``. Several keys
    change in step. It is fastest from the smallest radius, or the greatest penalty, onward. The other
    parameters are those of `solve`.
    """
    if not isinstance(along, Mapping):
        raise ValueError('along must be a dict such as {"domain.radius": [1, 2, 4]}')  # noqa: TRY004
    keys = [(str(key), floats(values, f"the path of {key}").ravel().tolist()) for key, values in along.items()]
    roles = {"target": target, "weights": weights, "offset": offset, "event": event, "group": group, "demand": demand}
    return [answer_of(answer) for answer in _problem(config, overrides, data, roles, threads).path(keys)]


def _lowest_point(slopes: Floats, settings: Settings, oracle: Oracle | None) -> Floats:
    """Where one step on a linear function leads, in the domain of these settings."""
    own: Settings = [(key, value) for key, value in settings if key.startswith("domain.")]
    problem = _native.Problem(None, [*own, ("solver.method", "vanilla"), ("stop.iterations", 1)], None, 1)
    linear = (len(slopes), lambda x: (float(slopes @ x), slopes))
    return problem.solve(linear, None if oracle is None else checked_oracle(oracle), None, False).x


def _problem(
    config: Config, overrides: Mapping[str, Any] | None, data: Any, roles: Mapping[str, Any], threads: int | None
) -> _native.Problem:
    file, settings = (os.fspath(config), []) if isinstance(config, (str, os.PathLike)) else (None, settings_of(config))
    native, of_roles = native_data(data, roles)
    return _native.Problem(file, settings + settings_of(overrides) + of_roles, native, thread_count(threads))


def _run(
    problem: _native.Problem,
    objective: tuple[int, CheckedObjective] | None,
    oracle: Oracle | None,
    callback: Callback | None,
    watch: bool,
) -> Answer:
    if watch and callback is not None:
        raise ValueError("the dashboard decides when the run goes on; give either watch or callback")
    if watch and sys.stdout is not None:
        sys.stdout.flush()
    # A notebook's process may have a terminal too, but its user does not look at it.
    is_watched = bool(watch) and sys.stdout is not None and sys.stdout.isatty()
    return answer_of(problem.solve(objective, None if oracle is None else checked_oracle(oracle), callback, is_watched))
