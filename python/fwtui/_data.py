"""The arguments `data`, `target`, `weights` and the like, as the native module takes them."""

import os
from collections.abc import Mapping
from numbers import Integral
from typing import Any

import numpy as np

from . import _native
from ._arrays import Floats, floats, is_sparse, native_matrix
from ._config import Settings
from ._frames import column_of, table_of


def native_data(data: Any, roles: Mapping[str, Any]) -> tuple[_native.Data | None, Settings]:
    """Each of `roles` is a column's name or index, or its values. The settings point at the former."""
    given = {role: value for role, value in roles.items() if value is not None}
    if "demand" in given:
        return _network(data, given.pop("demand"), given)
    if _is_program(data):
        return _program(data, given), []
    table = table_of(data)
    settings: Settings = []
    if isinstance(data, (str, os.PathLike)):
        data, settings = None, [("data.path", os.fspath(data))]
    columns: dict[str, Floats] = {}
    classes = None
    for role, value in given.items():
        if isinstance(value, str):
            settings.append((f"data.{role}", value))
        elif isinstance(value, Integral) and not isinstance(value, bool):
            settings.append((f"data.{role}", _reference(int(value), data, table.names if table else [], role)))
        elif data is None:
            raise ValueError(
                f"{role} is an array, but there is no data in memory; give data too, or the name of a column"
            )
        else:
            values, levels = column_of(value, f"the {role}")
            if levels is None or role == "group":
                columns[role] = values
            elif role == "target":
                classes = [None if np.isnan(code) else levels[int(code)] for code in values]
            else:
                raise ValueError(f"the {role} must be numbers, not text or categories")
    if data is None:
        return None, settings
    if table is None:
        return _native.Data(native_matrix(data), None, None, {}, columns, classes), settings
    blocks = [column.values[:, np.newaxis] for column in table.columns]
    matrix = _native.Matrix.dense(len(blocks[0]) if blocks else 0, blocks)
    words = {j: column.levels for j, column in enumerate(table.columns) if column.levels is not None}
    return _native.Data(matrix, table.names, table.row_labels, words, columns, classes), settings


def _network(links: Any, demand: Any, roles: Mapping[str, Any]) -> tuple[_native.Data | None, Settings]:
    native, settings = native_data(links, roles)
    if isinstance(demand, (str, os.PathLike)):
        return native, [*settings, ("data.demand_path", os.fspath(demand))]
    trips, _ = native_data(demand, {})
    if native is None or trips is None:
        raise ValueError("the demand is in memory, but the links are not; give them as a frame too, or give two paths")
    return native.with_demand(trips), settings


def _reference(index: int, data: Any, names: list[str], role: str) -> str | int:
    """A frame's label if it is one, and else an index as Python counts. A config counts from 1."""
    if str(index) in names:
        return str(index)
    shape = np.shape(data)
    if len(shape) != 2 or not -shape[1] <= index < shape[1]:
        raise ValueError(f"{role} is {index}, but the data has no such column; give a name, or an index from 0")
    return index % int(shape[1]) + 1


def _is_program(data: Any) -> bool:
    return isinstance(data, (list, tuple)) and len(data) > 0 and (is_sparse(data[0]) or np.ndim(data[0]) == 2)


def _program(matrices: Any, roles: dict[str, Any]) -> _native.Data:
    values = floats(roles.pop("target", []), "the target")
    if roles:
        raise ValueError(f"a list of matrices is a semidefinite program, which has no {' or '.join(roles)}")
    if values.shape != (len(matrices) - 1,):
        raise ValueError(
            f"there are {len(matrices) - 1} matrices after the objective's, and the target has the shape "
            f"{values.shape}; give the right-hand side of each constraint as the target"
        )
    constraints = ((native_matrix(matrix), value) for matrix, value in zip(matrices[1:], values.tolist()))
    return _native.Data.sdp(native_matrix(matrices[0]), constraints)
