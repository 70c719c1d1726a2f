from collections.abc import Callable, Mapping, Sequence
from os import PathLike
from typing import Any, TypeAlias, final

import numpy as np
from numpy.typing import NDArray
from typing_extensions import Self

from rewardc._question import Question

__all__ = [
    "CUTOFF_WORDS",
    "MAX_BYTES",
    "VERSION",
    "Spec",
    "check",
    "check_cutoff",
    "command",
    "derive",
    "earnings",
    "fit",
    "formula",
    "report",
    "revenue",
    "set_threads",
    "share",
    "simulate",
    "state_reward",
    "threshold",
    "verify",
]

_Floats: TypeAlias = NDArray[np.float64]
# The fields, as JSON or as columns; the text; and the warnings.
_Answered: TypeAlias = tuple[Any, str, list[str]]
_Columns: TypeAlias = tuple[str, list[str], Callable[[int], tuple[str, object]]]

CUTOFF_WORDS: list[tuple[float, list[str]]]
MAX_BYTES: int
VERSION: str

@final
class Spec:
    def __new__(cls, source: str | bytes, name: str) -> Self: ...
    def with_params(self, values: list[tuple[str, float]]) -> Spec: ...
    def name(self) -> str: ...
    def text(self) -> str: ...
    def params(self) -> list[tuple[str, float]]: ...
    def given(self) -> list[tuple[str, float]]: ...
    def remarks(self) -> list[str]: ...
    def regime(self) -> tuple[str | None, list[float], list[float], float] | None: ...
    def sources(self) -> list[str]: ...

def check(spec: Spec) -> _Answered: ...
def check_cutoff(strategy: str, is_given: bool) -> None: ...
def command(arguments: list[str]) -> int: ...
def derive(
    spec: Spec, strategy: str
) -> tuple[str, str, str, list[tuple[str, list[tuple[str, str]]]]]: ...
def earnings(
    question: Question, timing: tuple[float, int] | None, with_objective: bool
) -> _Answered: ...
def fit(
    data: Sequence[_Columns | str | PathLike[str]], choices: Mapping[str, object]
) -> _Answered: ...
def formula(spec: Spec, name: str, inputs: list[_Floats]) -> _Floats: ...
def report(
    specs: list[tuple[str, Spec]], choices: Mapping[str, object]
) -> tuple[str, str, list[tuple[str, str, str]]]: ...
def revenue(spec: Spec, inputs: list[_Floats]) -> _Floats: ...
def set_threads(threads: int) -> None: ...
def share(text: str) -> float | None: ...
def simulate(
    question: Question,
    miners: list[tuple[str, float, str, list[float]]] | None,
    blocks: int,
    seed: int,
) -> _Answered: ...
def state_reward(spec: Spec, inputs: list[_Floats]) -> _Floats: ...
def threshold(question: Question, is_share: bool, is_brief: bool) -> _Answered: ...
def verify(question: Question, blocks: int, seed: int) -> _Answered: ...
