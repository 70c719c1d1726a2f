"""The arguments of a question, as the native half takes them."""

import math
from collections.abc import Mapping, Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from rewardc import _native
from rewardc._arguments import Floats, broadcast, by_name, floats, names, number, word

Params: TypeAlias = Mapping[str, ArrayLike]


def cutoffs(beta: object, values: int | None) -> list[Floats]:
    """An array for each of a regime's `values`, from the last axis; or one for all."""
    array = floats("beta", beta, is_cutoff=True)
    if values is None or array.ndim == 0:
        return [array]
    if array.shape[-1] not in (1, values):
        raise ValueError(
            f"the regime has {values} values, so the last axis of beta needs a cutoff for each or"
            f" one for all, but it has {array.shape[-1]}; beta[..., None] tries each for all values"
        )
    return [np.asarray(column) for column in np.moveaxis(array, -1, 0)]


class Question:
    """Each array has a float for each point, or none if the question has no use for it."""

    def __init__(
        self,
        spec: _native.Spec,
        strategy: str,
        *,
        tolerance: float | None = None,
        objective: str | Sequence[str] | None = None,
        params: Params | None = None,
        cutoffs: Sequence[Floats] = (),
        **arrays: ArrayLike,
    ) -> None:
        values = {name: floats(name, value) for name, value in by_name(params).items()}
        fixed = [(name, float(value)) for name, value in values.items() if not value.ndim]
        varying = {name: value for name, value in values.items() if value.ndim}
        if varying:
            # A fixed value may be valid only beside one that varies.
            fixed, varying = [], values
        named = [(name, floats(name, value)) for name, value in arrays.items()]
        named += [("beta", column) for column in cutoffs]
        self.shape, flat = broadcast([*named, *varying.items()])
        if 0 in self.shape:
            # Only an answer tells which fields there are, so one point stands in and is dropped.
            flat, varying = [np.zeros(1)] * len(named), {}
        given = dict(zip(arrays, flat, strict=False))

        self.spec = spec.with_params(fixed)
        self.points = max(math.prod(self.shape), 1) if self.shape else None
        self.strategy = word("strategy", strategy)
        self.tolerance = None if tolerance is None else number("tolerance", tolerance)
        self.objective = None if objective is None else names(objective)
        self.alpha = given.get("alpha", ())
        self.gamma = given.get("gamma", ())
        self.margin = given.get("margin", ())
        self.cutoffs = flat[len(arrays) : len(named)]
        self.params = list(zip(varying, flat[len(named) :], strict=True))
