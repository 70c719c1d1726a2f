"""From what users pass to flat arrays of floats."""

import functools
import inspect
import math
import numbers
from collections.abc import Callable, Mapping, Sequence, Sized
from decimal import Decimal
from typing import Any, ParamSpec, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rewardc import _native
from rewardc._errors import warn

P = ParamSpec("P")
T = TypeVar("T")

Floats: TypeAlias = NDArray[np.float64]
Shape: TypeAlias = tuple[int, ...]

Number: TypeAlias = Any
"""A float, or an array of the arguments' common shape if any of them is an array."""

CUTOFF_WORDS = {word: cutoff for cutoff, words in _native.CUTOFF_WORDS for word in words}


def floats(
    name: str,
    value: object,
    is_cutoff: bool = False,
    or_else: str = " or an array of them",
) -> Floats:
    """Refuses what NumPy would turn into floats with a loss or a guess."""
    if np.ma.is_masked(value):
        raise ValueError(f"{name} has masked values")
    array = np.asarray(value)
    if array.dtype.kind in "biuf":
        return array.astype(np.float64, copy=False)

    def one(item: object) -> float:
        if is_cutoff and isinstance(item, str) and item in CUTOFF_WORDS:
            return CUTOFF_WORDS[item]
        if array.dtype.kind in "OU" and isinstance(item, numbers.Real | Decimal):
            return float(item)
        spelt = "".join(f', "{usual}"' for _, (usual, *_) in _native.CUTOFF_WORDS if is_cutoff)
        raise TypeError(f"{name} must be a number{spelt}{or_else}, not {item!r}")

    # As objects, numbers beside words stay numbers.
    items = np.asarray(value, dtype=object)
    return np.array([one(item) for item in items.flat], dtype=np.float64).reshape(items.shape)


def number(name: str, value: object) -> float:
    array = floats(name, value, or_else="")
    if array.ndim:
        raise TypeError(f"{name} must be one number here, not an array")
    return float(array)


def whole(name: str, value: object) -> int:
    """A count or a seed, which may be written as 1e7."""
    exact = int(value) if isinstance(value, numbers.Integral) else number(name, value)
    if not (0 <= exact < 2**64 and exact == int(exact)):
        raise ValueError(f"{name} must be a whole number from 0 to below 2**64, but it is {value}")
    return int(exact)


def checked(name: str, value: object, expected: str, holds: Callable[[Floats], Any]) -> Floats:
    array = floats(name, value)
    with np.errstate(invalid="ignore"):
        wrong = array[~holds(array)]
    if wrong.size:
        raise ValueError(f"{name} must be {expected}, but it is {wrong[0]:g}")
    return array


def counts(name: str, value: object, least: int) -> Floats:
    expected = f"a whole number from {least} to a million"
    return checked(name, value, expected, lambda k: (k >= least) & (k <= 1e6) & (k % 1 == 0))


def times(value: object) -> Floats:
    return checked("t", value, "a finite time from 0 up", lambda t: (t >= 0) & (t < math.inf))


def amounts(value: object) -> Floats:
    return checked("x", value, "a number", lambda x: ~np.isnan(x))


def margins(value: ArrayLike) -> tuple[Floats, bool]:
    """The margins, and whether they are shares, as "0.1%" is."""
    if np.asarray(value).dtype.kind not in "OTU":
        return floats("margin", value), False
    items = np.asarray(value, dtype=object)
    if not any(isinstance(item, str) for item in items.flat):
        return floats("margin", value), False

    def share(item: object) -> float:
        if isinstance(item, str) and (parsed := _native.share(item)) is not None:
            return parsed
        raise ValueError(f'margins must all be amounts, or all shares such as "0.1%", not {item!r}')

    return np.array([share(item) for item in items.flat]).reshape(items.shape), True


def word(name: str, value: object) -> str:
    if not isinstance(value, str):
        raise TypeError(f"{name} must be one name, not {value!r}")
    return value


def by_name(params: Any) -> dict[str, Any]:
    """From a dict, a pandas row or a DataFrame, whose keys may be SymPy's symbols."""
    if hasattr(params, "items"):
        return {str(name): value for name, value in params.items()}
    if params is not None and (not isinstance(params, Sized) or len(params)):
        raise TypeError(f'params takes values by name, as in {{"C": 0.5}}, not {params!r}')
    return {}


def margin_options(value: float | str) -> dict[str, float | None]:
    """One margin, as the options of a fit or a report hold it."""
    amounts, is_share = margins(value)
    amount = number("margin", amounts)
    return {"margin": amount, "margin_share": amount if is_share else None}


def names(value: str | Sequence[str]) -> list[str]:
    """From a list, or from text with commas as on the command line."""
    return [name.strip() for name in value.split(",")] if isinstance(value, str) else list(value)


def broadcast(arrays: Sequence[tuple[str, Floats]]) -> tuple[Shape, list[Floats]]:
    """The common shape, and each array in it, flat and contiguous."""
    shapes = {array.shape for _, array in arrays}
    try:
        shape = shapes.pop() if len(shapes) == 1 else np.broadcast_shapes(*shapes)
    except ValueError:
        each = ", ".join(f"{name} {array.shape}" for name, array in arrays if array.ndim)
        raise ValueError(f"these shapes cannot be broadcast together: {each}") from None

    def flat(array: Floats) -> Floats:
        if array.shape == shape and array.flags.aligned:
            return array.ravel()
        return np.full(shape, array).ravel()

    return shape, [flat(array) for _, array in arrays]


def check_labels(values: Mapping[str, Any]) -> None:
    """Warns where pandas or xarray would pair values by their labels, and so in another way."""
    firsts: dict[tuple[int, int], tuple[str, object, Any]] = {}
    for name, value in values.items():
        if not hasattr(value, "to_numpy"):
            continue
        dims = value.dims if hasattr(value, "get_index") else ()
        axes = [value.get_index(dim) for dim in dims] or getattr(value, "axes", [])
        for at, labels in enumerate(axes, -len(axes)):
            if not hasattr(labels, "equals"):
                continue
            dim = dims[at] if dims else None
            first, its_dim, its_labels = firsts.setdefault((at, len(labels)), (name, dim, labels))
            if not labels.equals(its_labels) or len({dim, its_dim} - {None}) > 1:
                warn([f"{first} and {name} have different labels, but are paired by position"])


def by_position(method: Callable[P, T]) -> Callable[P, T]:
    """For a method whose arguments broadcast."""
    keywords = list(inspect.signature(method).parameters)

    @functools.wraps(method)
    def call(*args: P.args, **kwargs: P.kwargs) -> T:
        given = dict(zip(keywords, args, strict=False), **kwargs)
        if "params" in given:
            given |= {f"params.{name}": it for name, it in by_name(given.pop("params")).items()}
        check_labels(given)
        return method(*args, **kwargs)

    return call


def shaped(values: Floats, shape: Shape) -> Number:
    return values.reshape(shape) if shape else float(values[0])
