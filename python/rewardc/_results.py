"""The kinds of result. docs/commands.md says what each field means."""

from typing import Any, NamedTuple

from rewardc._arguments import Number
from rewardc._record import Record


class Regime(NamedTuple):
    """What all blocks share for a spell."""

    name: str | None
    """That of its `let`."""
    values: tuple[float, ...]
    """From the lowest up, which is the order of the cutoffs."""
    shares: tuple[float, ...]
    """The share of the time that each value holds."""
    duration: float
    """The mean number of block intervals until it is drawn again."""


class Check(Record):
    """A spec's params, and what kind of reward each source is."""

    params: Record
    sources: Record
    method: str
    error_estimate: float

    def _table(self) -> Any:
        return [{"source": name, **dict(self.sources[name]._cells())} for name in self.sources]


class Policy(Record, key="policy"):
    """What the optimal miner does, as boundaries in its stake for each age of its tip."""

    hides_up_to: float
    snipes_after: float | None
    ages: list[float]
    last_blocks: list[float]
    publish_above: list[list[float]]
    """For each of `last_blocks`, and then each of `ages`."""
    give_up_below: list[list[float]]
    """For each number of blocks behind from 0 up, and then each of `ages`."""
    alternative: Record | None

    def _table(self) -> Any:
        def rows(boundary: str, by: str, levels: Any) -> list[dict[str, Any]]:
            return [
                {"boundary": boundary, "age": age, "stake": stake, by: level}
                for level, stakes in zip(levels, self[boundary], strict=True)
                for age, stake in zip(self.ages, stakes, strict=True)
            ]

        depths = range(len(self.give_up_below))
        return rows("give_up_below", "behind", depths) + rows(
            "publish_above", "last_block", self.last_blocks
        )


class Evaluation(Record):
    """What a strategy earns, per block interval of the canonical chain.

    A cutoff adds `beta`, `p_hide`, `p_publish`, `p0`, `p1` and `f`; "optimal" adds `policy` and
    `best_cutoff`; a block time adds `payback_days` and `reorgs`. Honest mining has `beta == -inf`.
    """

    strategy: str
    alpha: Number
    gamma: Number
    revenue: Number
    honest_revenue: Number
    gain: Number
    orphan_rate: Number
    params: Record
    method: str
    error_estimate: Number


class Threshold(Record):
    """The least hash share at which a strategy pays, and what it yields there."""

    threshold: Number
    threshold_error: Number
    diverges: Any
    strategy: str
    gamma: Number
    margin: Number
    margin_share: Number
    objective: list[str]
    params: Record


class Simulation(Record):
    """A game that was played. The first miner's figures also stand at the top.

    Each field that ends in `_se` is a standard error. Of one game, `to_frame` has a row for each
    miner.
    """

    revenue: Number
    revenue_se: Number
    orphan_rate: Number
    orphan_rate_se: Number
    chain_share: Number
    miners: Any
    reorg_depths: Any

    def _table(self) -> Any:
        if self._shape:
            return super()._table()
        firsts = {*self.miners[0], "honest_revenue", "gain", "error_estimate", "miners"}
        game = Record({key: self[key] for key in self if key not in {*firsts, "reorg_depths"}})
        return [dict([*miner._cells(), *game._cells()]) for miner in self.miners]


class Verification(Record):
    """The closed forms beside the simulated game. `to_frame` has a row for each point."""

    passed: bool
    largest_z: float
    points: list[Record]

    def _table(self) -> Any:
        return [dict(point._cells()) for point in self.points]
