"""From block data to a spec."""

import os
from collections.abc import Iterable, Iterator, Mapping
from itertools import count, islice
from typing import Any

import numpy as np

from rewardc import _native
from rewardc._arguments import check_labels, margin_options, number, whole
from rewardc._errors import DataError
from rewardc._record import Record, answer
from rewardc._spec import Spec

Columns = list[tuple[str, Any]]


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
    margin: float | str = 0.001,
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
        data: Data frames (pandas, Polars, Dask, Arrow, a dict of columns, a list of rows, a
            structured array) or paths, or a list of them. Files are CSV, TSV, JSON, Parquet or
            .xlsx, plain or gzipped.
        gamma: The tie share of the reported threshold.
        margin: The gain that the threshold must exceed, in coins per block interval or as a share
            such as "0.1%".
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
        **margin_options(margin),
        "resamples": whole("resamples", resamples),
        "seed": whole("seed", seed),
        "subsidy": None if subsidy is None else number("subsidy", subsidy),
        **{key: None if word is None else str(word) for key, word in words.items()},
    }
    parts = [part for given in data for part in _parts(given)]
    if not parts:
        raise ValueError("there is no data to fit")
    tables = [[] if _is_path(part) else _columns(part) for part in parts]
    try:
        answered = _native.fit(_sources(parts, tables), choices)
    except DataError:
        # Nested fields come second, so that they never displace a column that the user made.
        leaves = [[leaf for column in table for leaf in _leaves(*column)] for table in tables]
        if _keys(leaves) == _keys(tables):
            raise
        answered = _native.fit(_sources(parts, leaves), choices)
    result = answer(Fit, answered)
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


def _computed(data: Any) -> Any:
    """What a lazy frame of Dask or Polars stands for."""
    for method in "compute", "collect":
        if callable(getattr(type(data), method, None)):
            return getattr(data, method)()
    return data


def _parts(data: Any) -> list[Any]:
    def is_part(part: object) -> bool:
        return _is_path(part) or _names(part) is not None

    data = _computed(data)
    if is_part(data):
        return [data]
    # An open file's lines are no paths.
    is_many = isinstance(data, Iterable) and not hasattr(data, "readline")
    parts = [_computed(part) for part in data] if is_many else [data]
    for part in parts:
        if not is_part(part):
            raise TypeError(f"fit takes data frames and paths, not {type(part).__name__}")
    if parts and all(isinstance(row, Mapping) and _is_row(row) for row in parts):
        return [_transposed(parts)]
    return parts


def _transposed(rows: Iterable[Any]) -> dict[Any, list[Any]]:
    records = [row if isinstance(row, Mapping) else {} for row in rows]
    keys = dict.fromkeys(key for record in records for key in record)
    return {key: [record.get(key) for record in records] for key in keys}


def _is_row(fields: Mapping[Any, Any]) -> bool:
    return any(np.isscalar(value) for value in fields.values())


def _columns(frame: Any) -> Columns:
    keys = _names(frame) or []
    if isinstance(frame, Mapping):
        check_labels(frame)
    if not hasattr(frame, "iloc"):
        # An Arrow table may have a name twice.
        columns = frame.columns if hasattr(frame, "itercolumns") else [frame[key] for key in keys]
        return list(zip(map(str, keys), columns, strict=True))
    levels = [(level or "index", at) for at, level in enumerate(frame.index.names)]
    # A frame may hold its index as a column too.
    index = [(key, frame.index.get_level_values(at)) for key, at in levels if key not in keys]
    return [(str(key), column) for key, column in [*frame.items(), *index]]


def _keys(tables: list[Columns]) -> list[str]:
    return [key for table in tables for key, _ in table]


def _sources(parts: list[Any], tables: list[Columns]) -> list[Any]:
    """Only the few columns that are needed get converted."""

    def source(place: int, part: Any, table: Columns) -> Any:
        if _is_path(part):
            return os.path.expanduser(os.fsdecode(part))
        name = f"data frame {place}" if len(parts) > 1 else "the data frame"
        return name, [key for key, _ in table], lambda position: _values(*table[position])

    return list(map(source, count(1), parts, tables))


def _leaves(name: str, column: Any) -> Iterator[tuple[str, Any]]:
    """A column of records gives one for each field, named by its path as in a JSON file."""
    if np.iterable(column) and any(isinstance(cell, Mapping) for cell in islice(column, 100)):
        for key, inner in _transposed(column).items():
            yield from _leaves(f"{name}.{key}", inner)
    else:
        yield name, column


def _values(name: str, column: Any) -> tuple[str, object]:
    dtype = getattr(column, "dtype", None)
    if getattr(dtype, "tz", None) is not None:
        column = getattr(column, "dt", column).tz_convert(None)
    elif str(dtype).endswith("Int128"):
        # Polars holds wei so, and NumPy cannot.
        column = list(column)
    array = np.asarray(column)
    if array.ndim != 1:
        raise TypeError(f"`{name}` needs one value for each block, but has shape {array.shape}")
    if np.ma.is_masked(column):
        return "text", ["" if cell is np.ma.masked else str(cell) for cell in column]
    if array.dtype.kind == "M":
        return "instants", (array - np.datetime64(0, "s")) / np.timedelta64(1, "s")
    if array.dtype.kind in "iuf":
        return "numbers", array.astype(np.float64)
    return "text", [
        it.decode(errors="replace") if isinstance(it, bytes) else str(it) for it in array
    ]
