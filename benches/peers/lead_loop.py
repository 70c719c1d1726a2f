"""The simulator's peer: a Numba loop that tracks only the attacker's lead.

It plays the combined reward (1 + t + 4 * bernoulli(1/4)) with no block tree, is told the
mean block interval, draws rewards for the attacker's blocks alone and gives no error bar.

Usage: lead_loop.py np.random|Generator ALPHA GAMMA CUTOFF MEAN_INTERVAL BLOCKS
The first argument picks Numba's built-in random functions or NumPy's faster Generator.
For each line on standard input it plays once and prints the seconds taken and the revenue.
"""

import sys
import time

import numpy as np
from numba import njit


@njit(fastmath=True)
def revenue(
    rng: np.random.Generator | None,
    alpha: float,
    gamma: float,
    cutoff: float,
    mean_interval: float,
    blocks: int,
) -> float:
    lead = 0
    tied = False
    just_published = False
    clock = parent_time = earned = at_risk = 0.0
    for _ in range(blocks):
        if rng is None:  # Numba decides this when it compiles.
            interval, draw = np.random.standard_exponential(), np.random.random()
        else:
            interval, draw = rng.standard_exponential(), rng.random()
        clock += mean_interval * interval
        if draw < alpha:
            # Given that it is below alpha the draw is still uniform, so it also decides the MEV.
            reward = 1.0 + clock - parent_time + 4.0 * (draw < 0.25 * alpha)
            parent_time = clock
            if lead > 0 or tied or just_published:
                earned += at_risk + reward
                at_risk = 0.0
                lead += lead > 0
                tied = just_published = False
            elif reward <= cutoff:
                at_risk = reward
                lead = 1
            else:
                earned += reward
        elif lead == 0:
            earned += at_risk * (draw < alpha + gamma * (1.0 - alpha))
            at_risk = 0.0
            parent_time = clock
            tied = just_published = False
        else:
            tied = lead == 1
            just_published = lead == 2
            lead = lead - 1 if lead > 2 else 0
    return earned / clock


def main() -> None:
    alpha, gamma, cutoff, mean_interval = map(float, sys.argv[2:6])
    blocks = int(sys.argv[6])
    rng = np.random.default_rng(1) if sys.argv[1] == "Generator" else None
    revenue(rng, alpha, gamma, cutoff, mean_interval, 1)  # Compiling is not timed.
    for _ in sys.stdin:
        start = time.perf_counter()
        result = revenue(rng, alpha, gamma, cutoff, mean_interval, blocks)
        print(time.perf_counter() - start, result, flush=True)


if __name__ == "__main__":
    main()
