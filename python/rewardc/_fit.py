"""From block data to a spec."""

import os
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from rewardc import _native
from rewardc._arguments import check_labels, number, whole
from rewardc._record import Record, answer
from rewardc._spec import Spec

Columns = tuple[str, list[str], Callable[[int], tuple[str, object]]]


class Fit(Record):
    """A spec fitted to block data, and its threshold. It prints as the command's summary."""

    spec: Spec
    threshold: float | None
    threshold_interval: list[float | None] | None
    subsidy: float
    mean_fee: float
    mean_interval: float
    lines: list[Record]
    quantiles: list[Record]
    notes: list[str]
    warnings: list[str]


def fit(
    *data: Any,
    gamma: float = 0.0,
    margin: float = 0.001,
    resamples: int = 200,
    seed: int = 0,
    regimes: int | str | None = None,
    subsidy: float | None = None,
    unit: str | float | None = None,
    height_column: str | int | None = None,
    time_column: str | int | None = None,
    fee_column: str | int | None = None,
    subsidy_column: str | int | None = None,
    reward_column: str | int | None = None,
    burnt_column: str | int | None = None,
    date_order: str | None = None,
    decimal_mark: str | None = None,
) -> Fit:
    """Fits a spec to each block's height, time and fees, as `rewardc fit` does.

    Args:
        data: Data frames (pandas, Polars, Arrow, a dict of columns, a structured array) or paths,
            or a list of them. Files are CSV, TSV, JSON, Parquet or .xlsx, plain or gzipped.
        gamma: The tie share of the reported threshold.
        margin: The gain that the threshold must exceed, in coins per block interval.
        resamples: Bootstrap resamples for the threshold's interval; 0 skips it.
        seed: That of the bootstrap. The spec does not depend on it.
        regimes: A number of fee levels, or "auto", for a spec with a regime.
        subsidy: In whole coins, if no column has it.
        unit: That of the amounts: "coin", "sat", "gwei", "wei", or a worth such as 1e-12.
        height_column: A column's name, where its header leaves a doubt. Likewise the others.
        date_order: "dmy", "mdy" or "ymd".
        decimal_mark: "point" or "comma".

    Raises:
        DataError: If the data gives no spec.
    """
    words = {
        "regimes": regimes,
        "unit": unit,
        "height_column": height_column,
        "time_column": time_column,
        "fee_column": fee_column,
        "subsidy_column": subsidy_column,
        "reward_column": reward_column,
        "burnt_column": burnt_column,
        "date_order": date_order,
        "decimal_mark": decimal_mark,
    }
    choices = {
        "gamma": number("gamma", gamma),
        "margin": number("margin", margin),
        "resamples": whole("resamples", resamples),
        "seed": whole("seed", seed),
        "subsidy": None if subsidy is None else number("subsidy", subsidy),
        **{key: None if word is None else str(word) for key, word in words.items()},
    }
    parts = [part for given in data for part in _parts(given)]
    if not parts:
        raise ValueError("there is no data to fit")
    sources = [
        os.path.expanduser(os.fsdecode(part))
        if _is_path(part)
        else _columns(part, f"data frame {place}" if len(parts) > 1 else "the data frame")
        for place, part in enumerate(parts, 1)
    ]
    result = answer(Fit, _native.fit(sources, choices))
    result._fields["spec"] = Spec(result["spec"], name="fitted")
    return result


def _is_path(data: object) -> bool:
    return isinstance(data, str | bytes | os.PathLike)


def _names(frame: Any) -> list[Any] | None:
    """The columns of whatever is a data frame."""
    if isinstance(frame, Mapping):
        return list(frame)
    if isinstance(frame, np.ndarray):
        return list(frame.dtype.names) if frame.dtype.names else None
    names = getattr(frame, "column_names", None) or getattr(frame, "columns", None)
    return None if names is None else list(names)


def _parts(data: Any) -> list[Any]:
    def is_part(part: object) -> bool:
        return _is_path(part) or _names(part) is not None

    if is_part(data):
        return [data]
    parts = list(data) if isinstance(data, Iterable) and not hasattr(data, "read") else [data]
    for part in parts:
        if not is_part(part):
            raise TypeError(f"fit takes data frames and paths, not {type(part).__name__}")
    if parts and all(isinstance(row, Mapping) and _is_row(row) for row in parts):
        keys = dict.fromkeys(key for row in parts for key in row)
        return [{key: [row.get(key) for row in parts] for key in keys}]
    return parts


def _is_row(fields: Mapping[Any, Any]) -> bool:
    return any(np.isscalar(value) for value in fields.values())


def _columns(frame: Any, name: str) -> Columns:
    """Only the few columns that are needed get converted."""
    keys = _names(frame) or []
    if isinstance(frame, Mapping):
        check_labels(frame)
    is_pandas = hasattr(frame, "iloc")
    levels = list(frame.index.names) if is_pandas else []
    # A frame may hold its index as a column too.
    indices = [at for at, level in enumerate(levels) if (level or "index") not in keys]

    def load(position: int) -> tuple[str, object]:
        if position >= len(keys):
            return _values(frame.index.get_level_values(indices[position - len(keys)]))
        return _values(frame.iloc[:, position] if is_pandas else frame[keys[position]])

    return name, [str(key) for key in [*keys, *(levels[at] or "index" for at in indices)]], load


def _values(column: Any) -> tuple[str, object]:
    if getattr(getattr(column, "dtype", None), "tz", None) is not None:
        column = getattr(column, "dt", column).tz_convert(None)
    array = np.asarray(column)
    if array.ndim != 1:
        raise TypeError(f"a column needs one value for each block, but has shape {array.shape}")
    if np.ma.is_masked(column):
        return "text", ["" if cell is np.ma.masked else str(cell) for cell in column]
    if array.dtype.kind == "M":
        return "instants", (array - np.datetime64(0, "s")) / np.timedelta64(1, "s")
    if array.dtype.kind in "iuf":
        return "numbers", array.astype(np.float64)
    return "text", [cell.decode() if isinstance(cell, bytes) else str(cell) for cell in array]
