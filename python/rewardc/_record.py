"""The command's JSON as objects, for one point or for arrays of them."""

import json
import math
from collections.abc import Iterator, Mapping
from typing import Any, ClassVar, TypeVar

import numpy as np

from rewardc._arguments import CUTOFF_WORDS, Shape
from rewardc._errors import optional, warn

# The keys under which JSON spells an infinity as a word.
_UNBOUNDED = {"beta", "hides_up_to", "publish_above", "give_up_below"}
# The keys under which the keys are the spec's own names.
_NAMES = {"params", "sources", "sources_se", "source_gains"}

R = TypeVar("R", bound="Record")


class Record(Mapping[str, Any]):
    """A result. Its fields are named like the command's JSON keys, and are attributes and items.

    If an argument was an array, each number is an array of the arguments' common shape, with NaN
    where the JSON has null. Otherwise the result prints as the command does.
    """

    _kinds: ClassVar[dict[str, type["Record"]]] = {}

    def __init__(self, fields: Mapping[str, Any], text: str = "", shape: Shape = ()) -> None:
        self._fields = dict(fields)
        self._text = text
        self._shape = shape

    def __init_subclass__(cls, key: str | None = None) -> None:
        """A class with a `key` is that of each record under it."""
        if key:
            Record._kinds[key] = cls

    def __getitem__(self, key: str) -> Any:
        return self._fields[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._fields)

    def __len__(self) -> int:
        return len(self._fields)

    def __getattr__(self, name: str) -> Any:
        # Unpickling asks before there are fields.
        fields = vars(self).get("_fields", {})
        if name not in fields:
            known = ", ".join(fields)
            raise AttributeError(f"this {type(self).__name__} has no {name!r}; it has {known}")
        return fields[name]

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self._fields]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Mapping) and _same(self, other)

    def __repr__(self) -> str:
        if self._text:
            return self._text
        with np.printoptions(threshold=6, edgeitems=2):
            fields = [f"{key}={_brief(value)}" for key, value in self._fields.items()]
        line = f"{type(self).__name__}({', '.join(fields)})"
        if len(line) <= 100:
            return line
        return f"{type(self).__name__}(\n" + "".join(f"{_indented(it)},\n" for it in fields) + ")"

    def to_dict(self) -> dict[str, Any]:
        """The fields as plain dicts and lists."""
        return {key: _plain(value) for key, value in self._fields.items()}

    def to_frame(self) -> Any:
        """A pandas DataFrame with a row for each point. Inner fields are named as `sources.fees`."""
        return optional("pandas", "to_frame").DataFrame(self._table())

    def _table(self) -> Any:
        points = math.prod(self._shape)
        return {
            name: value.ravel() if isinstance(value, np.ndarray) else [value] * points
            for name, value in self._cells()
        }

    def _cells(self, prefix: str = "") -> Iterator[tuple[str, Any]]:
        for key, value in self._fields.items():
            name = prefix + key
            if type(value) is Record:
                yield from value._cells(f"{name}.")
            elif isinstance(value, np.ndarray) and value.ndim > len(self._shape):
                yield from ((f"{name}{at}", value[..., at]) for at in range(value.shape[-1]))
            elif isinstance(value, list) and key in ("f", "beta"):
                yield from ((f"{name}{at}", item) for at, item in enumerate(value))
            else:
                yield name, value


def _indented(text: str) -> str:
    return "    " + text.replace("\n", "\n    ")


def _brief(value: object) -> str:
    if isinstance(value, list) and len(value) > 6:
        return f"[{_brief(value[0])}, … {len(value) - 1} more]"
    if isinstance(value, np.ndarray) and value.dtype == object:
        return f"<{value.shape} objects>"
    return repr(value)


def _plain(value: Any) -> Any:
    if isinstance(value, Record):
        return {key: _plain(inner) for key, inner in value._fields.items()}
    if isinstance(value, np.ndarray) and value.dtype == object:
        return np.frompyfunc(_plain, 1, 1)(value)
    return [_plain(item) for item in value] if isinstance(value, list) else value


def _same(one: Any, other: Any) -> bool:
    if isinstance(one, Mapping) and isinstance(other, Mapping):
        return set(one) == set(other) and all(_same(one[key], other[key]) for key in one)
    if isinstance(one, np.ndarray) and one.dtype == object:
        return one.shape == np.shape(other) and all(map(_same, one.flat, np.ravel(other)))
    if isinstance(one, np.ndarray) or isinstance(other, np.ndarray):
        return bool(np.array_equal(one, other, equal_nan=True))
    return bool(one == other)


def _from_json(key: str, value: Any) -> Any:
    if isinstance(value, dict):
        inner = {name: _from_json("" if key in _NAMES else name, it) for name, it in value.items()}
        return Record._kinds.get(key, Record)(inner)
    if isinstance(value, list):
        return [_from_json(key, item) for item in value]
    return CUTOFF_WORDS[value] if key in _UNBOUNDED and isinstance(value, str) else value


def _from_columns(key: str, column: Any, shape: Shape) -> Any:
    if isinstance(column, dict):
        inner = {name: _from_columns(name, it, shape) for name, it in column.items()}
        return Record(inner, shape=shape)
    if isinstance(column, list):
        return np.stack([_from_columns(key, item, shape) for item in column], axis=-1)
    values, runs = column
    runs = [(start, end, _from_json(key, json.loads(text))) for start, end, text in runs]
    if runs and all(isinstance(value, bool) for *_, value in runs):
        is_whole = sum(end - start for start, end, _ in runs) == len(values)
        values = np.full(len(values), None, dtype=bool if is_whole else object)
    elif key in ("strategy", "objective", "method", "params") and len(runs) == 1:
        return runs[0][2]
    elif runs and key not in _UNBOUNDED:
        values = np.full(len(values), None, dtype=object)
    for start, end, value in runs:
        values[start:end].fill(value)
    return values[: math.prod(shape)].reshape(shape)


def answer(kind: type[R], answered: tuple[Any, str, list[str]], shape: Shape = ()) -> R:
    """Gives the warnings that came with an answer, and returns the rest."""
    fields, text, warnings = answered
    warn(warnings if 0 not in shape else ())
    if not shape:
        return kind(_from_json("", json.loads(fields))._fields, text.rstrip())
    return kind(_from_columns("", fields, shape)._fields, shape=shape)
