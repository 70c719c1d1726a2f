"""A spec, and every question about it."""

import math
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, SupportsFloat, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from rewardc import _arguments, _documents, _native, _question
from rewardc._arguments import (
    Floats,
    Number,
    broadcast,
    by_name,
    by_position,
    floats,
    number,
    shaped,
    whole,
    word,
)
from rewardc._documents import Derivation, Report
from rewardc._errors import SpecError, warn
from rewardc._question import Params, Question
from rewardc._record import Record, answer
from rewardc._results import Check, Evaluation, Regime, Simulation, Threshold, Verification

Cutoff: TypeAlias = ArrayLike | Sequence[Any]
Miner: TypeAlias = tuple[float, Any]
"""A hash share, and a strategy's name or a cutoff."""


class Spec:
    """What blocks are worth, in the language of docs/language.md.

    >>> spec = Spec("param C = 1; source block = C; source fees = t")
    >>> spec.revenue(alpha=[0.25, 0.3], beta="honest").tolist()
    [0.5, 0.6]

    Numbers broadcast as a ufunc's arguments do. The methods share these:

    Args:
        alpha: The attacker's share of the hash power, from 0 to below 1/2.
        gamma: The share of honest miners who build on the attacker's block in a tie.
        beta: Hide a block worth at most this: a number, "inf" (always) or "honest" (never). Under
            a regime the last axis has a cutoff for each of its values, or one for all.
        strategy: "cutoff", "optimal", "eyal-sirer", "lead-stubborn", "equal-fork-stubborn",
            "trail-stubborn:N", or stubborn ones joined by "+". Only "cutoff" takes `beta`.
        objective: The sources whose gain counts; by default all.
        params: Other values for params, in this call alone. They broadcast too.
        tolerance: The error that "optimal" stays below, as a share of the revenue.

    Raises:
        SpecError: For a mistake in the text or in a param's value.
    """

    def __init__(
        self, text: str, params: Mapping[str, SupportsFloat] | None = None, *, name: str = "<spec>"
    ) -> None:
        if not isinstance(text, str):
            raise TypeError(f"a spec is text, not {type(text).__name__}; Spec.read takes a path")
        if text.endswith(".reward") and len(text.split()) == 1:
            raise SpecError(f"a spec is text, but `{text}` is a path; Spec.read takes a path")
        self._load(text.encode(errors="replace").decode(), name, params)
        warn(self._native.remarks())

    def _load(
        self, source: str | bytes, name: str, params: Mapping[str, SupportsFloat] | None
    ) -> None:
        self._native = _native.Spec(source, name).with_params(_values(params))

    @classmethod
    def read(
        cls, path: str | os.PathLike[str], params: Mapping[str, SupportsFloat] | None = None
    ) -> "Spec":
        """The spec in a .reward file."""
        with Path(path).expanduser().open("rb") as file:
            # One byte past the limit is enough to refuse an endless stream.
            source = file.read(_native.MAX_BYTES + 1)
        spec = cls.__new__(cls)
        spec._load(source, os.fsencode(path).decode(errors="replace"), params)
        warn(spec._native.remarks())
        return spec

    def __getstate__(self) -> tuple[str, str, dict[str, float]]:
        return self.text, self._native.name(), dict(self._native.given())

    def __setstate__(self, state: tuple[str, str, dict[str, float]]) -> None:
        self._load(*state)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Spec) and (self.text, self.params) == (other.text, other.params)

    def __hash__(self) -> int:
        return hash((self.text, *self.params.values()))

    def __repr__(self) -> str:
        given = dict(self._native.given())
        return f"Spec({self.text!r}, {given})" if given else f"Spec({self.text!r})"

    def __str__(self) -> str:
        given = ", ".join(f"{name} = {value!r}" for name, value in self._native.given())
        return self.text.rstrip() + f"\n// with {given}" * bool(given)

    def _repr_pretty_(self, printer: Any, _cycle: bool) -> None:
        printer.text(str(self))

    @property
    def text(self) -> str:
        """As it was written, whatever params were set since."""
        return self._native.text()

    @property
    def params(self) -> dict[str, float]:
        """Each param's current value."""
        return dict(self._native.params())

    @property
    def sources(self) -> list[str]:
        """The names of the reward's parts."""
        return self._native.sources()

    @property
    def regime(self) -> Regime | None:
        """Its regime at the current params, or None if the reward is static."""
        if found := self._native.regime():
            name, values, shares, duration = found
            return Regime(name, tuple(values), tuple(shares), duration)
        return None

    def with_params(
        self, params: Mapping[str, SupportsFloat] | None = None, /, **values: SupportsFloat
    ) -> "Spec":
        """The same spec with some params set. Defaults that use them follow, and nothing is
        derived again. A float that is nearest to a short decimal or a simple fraction stands for it.
        """
        spec = type(self).__new__(type(self))
        spec._native = self._native.with_params(_values({**by_name(params), **values}))
        return spec

    def check(self) -> Check:
        """What kind of reward each source is, and whether the results are closed forms."""
        return answer(Check, _native.check(self._native))

    def derive(self, strategy: str = "cutoff") -> Derivation:
        """The closed forms. A notebook typesets them, and `.sympy()` gives expressions."""
        return Derivation(self._native, word("strategy", strategy))

    @by_position
    def revenue(
        self,
        alpha: ArrayLike,
        gamma: ArrayLike = 0.0,
        beta: Cutoff | None = None,
        *,
        strategy: str = "cutoff",
        params: Params | None = None,
        tolerance: float | None = None,
    ) -> Number:
        """The attacker's revenue per block interval. For cutoffs it is the fastest call by far.

        `beta="best"` takes the best cutoff at each point.
        """
        is_best = isinstance(beta, str) and beta == "best"
        cutoffs = self._cutoffs(strategy, "inf" if is_best else beta)[: 0 if is_best else None]
        if by_name(params) or tolerance is not None or beta is None:
            question = Question(
                self._native,
                strategy,
                alpha=alpha,
                gamma=gamma,
                cutoffs=cutoffs,
                params=params,
                tolerance=tolerance,
            )
            return answer(Record, _native.earnings(question, None, False), question.shape).revenue
        shares = [("alpha", floats("alpha", alpha)), ("gamma", floats("gamma", gamma))]
        shape, inputs = broadcast([*shares, *(("beta", column) for column in cutoffs)])
        return shaped(_native.revenue(self._native, inputs), shape)

    @by_position
    def evaluate(
        self,
        alpha: ArrayLike,
        gamma: ArrayLike = 0.0,
        beta: Cutoff | None = None,
        *,
        strategy: str = "cutoff",
        params: Params | None = None,
        tolerance: float | None = None,
        block_time: float | None = None,
        retarget: int = 2016,
    ) -> Evaluation:
        """What one strategy earns, as `rewardc eval` has it.

        Args:
            block_time: The chain's mean seconds between blocks. Adds `payback_days` and `reorgs`.
            retarget: The blocks between adjustments of the difficulty.
        """
        question = Question(
            self._native,
            strategy,
            alpha=alpha,
            gamma=gamma,
            cutoffs=self._cutoffs(strategy, beta),
            params=params,
            tolerance=tolerance,
        )
        answered = _native.earnings(question, _timing(block_time, retarget), False)
        return answer(Evaluation, answered, question.shape)

    @by_position
    def optimize(
        self,
        alpha: ArrayLike,
        gamma: ArrayLike = 0.0,
        *,
        strategy: str = "cutoff",
        objective: str | Sequence[str] | None = None,
        params: Params | None = None,
        tolerance: float | None = None,
        block_time: float | None = None,
        retarget: int = 2016,
    ) -> Evaluation:
        """As `evaluate`, for the best cutoff; or with "optimal", the best attack and its `policy`."""
        question = Question(
            self._native,
            strategy,
            alpha=alpha,
            gamma=gamma,
            objective=objective,
            params=params,
            tolerance=tolerance,
        )
        answered = _native.earnings(question, _timing(block_time, retarget), True)
        return answer(Evaluation, answered, question.shape)

    @by_position
    def threshold(
        self,
        gamma: ArrayLike = 0.0,
        margin: ArrayLike = 0.0,
        *,
        strategy: str = "cutoff",
        objective: str | Sequence[str] | None = None,
        params: Params | None = None,
        tolerance: float | None = None,
    ) -> Number:
        """The least hash share at which the strategy pays. Where none below 1/2 does it is None,
        or NaN in an array.

        Args:
            margin: The gain to exceed: an amount per block interval, or a share of the honest
                revenue such as "0.1%".
        """
        asked = self._threshold(gamma, margin, strategy, objective, params, tolerance)
        return answer(Record, _native.threshold(*asked, True), asked[0].shape).threshold

    @by_position
    def threshold_details(
        self,
        gamma: ArrayLike = 0.0,
        margin: ArrayLike = 0.0,
        *,
        strategy: str = "cutoff",
        objective: str | Sequence[str] | None = None,
        params: Params | None = None,
        tolerance: float | None = None,
    ) -> Threshold:
        """As `threshold`, with its error and all else that `rewardc threshold` has."""
        asked = self._threshold(gamma, margin, strategy, objective, params, tolerance)
        return answer(Threshold, _native.threshold(*asked, False), asked[0].shape)

    def _threshold(
        self,
        gamma: ArrayLike,
        margin: ArrayLike,
        strategy: str,
        objective: str | Sequence[str] | None,
        params: Params | None,
        tolerance: float | None,
    ) -> tuple[Question, bool]:
        margins, is_share = _arguments.margins(margin)
        question = Question(
            self._native,
            strategy,
            gamma=gamma,
            margin=margins,
            objective=objective,
            params=params,
            tolerance=tolerance,
        )
        return question, is_share

    @by_position
    def simulate(
        self,
        alpha: ArrayLike | None = None,
        gamma: ArrayLike = 0.0,
        beta: Cutoff | None = None,
        *,
        strategy: str = "cutoff",
        miners: Sequence[Miner] | Mapping[str, Miner] | None = None,
        blocks: float = 10_000_000,
        seed: int = 0,
        params: Params | None = None,
        tolerance: float | None = None,
    ) -> Simulation:
        """Plays the game block by block, as `rewardc simulate` does.

        Args:
            miners: In place of `alpha`: pairs of a hash share and a cutoff or strategy, such as
                `[(0.25, 3), (0.2, "eyal-sirer"), (0.55, "honest")]`, or a dict that names them.
            blocks: How many to play, orphans included.
            seed: The same seed gives the same result. Each point of an array has that seed.
        """
        seats, cutoffs = None, []
        if miners is None and alpha is not None:
            cutoffs = self._cutoffs(strategy, beta)
        elif miners is not None and alpha is None and beta is None and strategy == "cutoff":
            named = miners.items() if isinstance(miners, Mapping) else (("", it) for it in miners)
            seats = [_seat(str(name), miner) for name, miner in named]
        else:
            raise ValueError("give either `alpha`, with `beta` or `strategy`, or else `miners`")
        question = Question(
            self._native,
            strategy,
            alpha=math.nan if alpha is None else alpha,
            gamma=gamma,
            cutoffs=cutoffs,
            params=params,
            tolerance=tolerance,
        )
        answered = _native.simulate(question, seats, whole("blocks", blocks), whole("seed", seed))
        return answer(Simulation, answered, question.shape)

    def verify(
        self,
        strategy: str = "cutoff",
        *,
        blocks: float = 10_000_000,
        seed: int = 0,
        tolerance: float | None = None,
    ) -> Verification:
        """Checks the closed forms against the game at a spread of points, with `blocks` at each.

        If they disagree, it warns and `passed` is false.
        """
        question = Question(self._native, strategy, tolerance=tolerance)
        answered = _native.verify(question, whole("blocks", blocks), whole("seed", seed))
        return answer(Verification, answered)

    def report(
        self,
        *,
        name: str | None = None,
        alpha: float | None = None,
        gamma: float = 0.0,
        margin: float | str = 0.0,
        sources: str | Sequence[str] = (),
        blocks: float | None = None,
        seed: int = 0,
        no_optimal: bool = False,
    ) -> Report:
        """The page of `rewardc report`, and its figures.

        Args:
            name: Heads the page.
            alpha: Where a figure holds it fixed; by default 0.3, or just above the threshold.
            sources: Those to single out, at most five.
            blocks: For each simulated point, or 0 for no points.
            no_optimal: Leaves out the optimal attack, which takes most of the time.
        """
        own = self._native.name()
        name = name or ("Reward" if own == "<spec>" else Path(own).stem)
        specs = [(name, self._native)]
        return _documents.report(specs, alpha, gamma, margin, no_optimal, sources, blocks, seed)

    @by_position
    def cdf(self, t: ArrayLike, x: ArrayLike) -> Number:
        """The chance that a block found `t` after its parent is worth at most `x`."""
        return self._formula("cdf", t=_arguments.times(t), x=_arguments.amounts(x))

    @by_position
    def partial_mean(self, t: ArrayLike, x: ArrayLike) -> Number:
        """The mean reward of a block found `t` after its parent, counted as 0 above `x`."""
        return self._formula("partial_mean", t=_arguments.times(t), x=_arguments.amounts(x))

    def mean_at(self, t: ArrayLike) -> Number:
        """The mean reward of a block found `t` after its parent."""
        return self._formula("mean_at", t=_arguments.times(t))

    @by_position
    def erlang_mean(self, k: ArrayLike, mean_interval: ArrayLike = 1.0) -> Number:
        """m_k: the mean reward after `k` exponential waits, each of mean `mean_interval`."""
        interval = _arguments.checked(
            "mean_interval",
            mean_interval,
            "finite and above 0",
            lambda it: (it > 0) & (it < math.inf),
        )
        return self._formula("erlang_mean", k=_arguments.counts("k", k, 1), mean_interval=interval)

    def cutoff_for_hide_chance(self, chance: ArrayLike) -> Number:
        """The least cutoff that would hide this share of an honest chain's blocks."""
        shares = _arguments.checked("chance", chance, "from 0 to 1", lambda p: (p >= 0) & (p <= 1))
        return self._formula("cutoff_for_hide_chance", chance=shares)

    @by_position
    def state_reward(
        self, i: ArrayLike, alpha: ArrayLike, gamma: ArrayLike = 0.0, beta: Cutoff | None = None
    ) -> Number:
        """f_i: a cutoff miner's expected reward from its next canonical block, from state `i`."""
        arrays = [("i", _arguments.counts("i", i, 0)), ("alpha", floats("alpha", alpha))]
        arrays += [("gamma", floats("gamma", gamma))]
        shape, inputs = broadcast(arrays + [("beta", it) for it in self._cutoffs("cutoff", beta)])
        return _defined("state_reward", _native.state_reward(self._native, inputs), shape)

    def _formula(self, name: str, **arrays: Floats) -> Number:
        shape, inputs = broadcast(list(arrays.items()))
        return _defined(name, _native.formula(self._native, name, inputs), shape)

    def _cutoffs(self, strategy: str, beta: object) -> list[Floats]:
        _native.check_cutoff(word("strategy", strategy), beta is not None)
        regime = self.regime
        return (
            [] if beta is None else _question.cutoffs(beta, len(regime.values) if regime else None)
        )


def compare(
    specs: Mapping[str, Spec],
    *,
    alpha: float | None = None,
    gamma: float = 0.0,
    margin: float | str = 0.0,
    no_optimal: bool = False,
) -> Report:
    """Draws named specs in common figures, as `rewardc report` does with several."""
    if not isinstance(specs, Mapping) or not all(isinstance(it, Spec) for it in specs.values()):
        raise TypeError('compare takes specs by name, as in {"today": spec, "halved": other}')
    named = [(str(name), spec._native) for name, spec in specs.items()]
    return _documents.report(named, alpha, gamma, margin, no_optimal)


def _values(params: object) -> list[tuple[str, float]]:
    return [(name, number(name, value)) for name, value in by_name(params).items()]


def _timing(block_time: float | None, retarget: int) -> tuple[float, int] | None:
    if block_time is None:
        return None
    return number("block_time", block_time), whole("retarget", retarget)


def _seat(name: str, miner: Miner) -> tuple[str, float, str, list[float]]:
    if not isinstance(miner, tuple | list) or len(miner) != 2:
        raise TypeError(f'a miner is a share and a strategy, as (0.3, "optimal"), not {miner!r}')
    share, strategy = number("a miner's share", miner[0]), miner[1]
    if isinstance(strategy, str) and strategy not in _arguments.CUTOFF_WORDS:
        return name, share, strategy, []
    cutoffs = floats("a miner's cutoff", strategy, is_cutoff=True)
    if not cutoffs.size:
        raise ValueError("a miner's list of cutoffs is empty")
    return name, share, "cutoff", cutoffs.ravel().tolist()


def _defined(name: str, values: Floats, shape: _arguments.Shape) -> Number:
    if np.isnan(values).any():
        raise ValueError(
            f"{name} overflows a 64-bit float or is undefined at these arguments, "
            "or its numerics fail there"
        )
    return shaped(values, shape)
