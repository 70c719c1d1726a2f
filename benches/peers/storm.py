"""The optimal attack on a subsidy, as the decision process of Sapirshtein et al., solved by Storm.

Usage: storm.py ALPHA GAMMA. It prints the median seconds of a few solves and the revenue. Building
the model is not timed.

The ratio of the miner's blocks to all blocks becomes one expected total by ending the game after
each canonical block with a small chance, as Bar-Zur, Eyal and Tamar do.
"""

import statistics
import sys
import tempfile
import time
from pathlib import Path

import stormpy

LONGEST_FORK = 95
HORIZON = 1e7
ROUNDS = 3

# `fork` is 0 after the miner's block, 1 after an honest one, and 2 in a matched race.
MODEL = """
mdp
const double p = {alpha};
const double g = {gamma};
const double stay = 1 - 1 / {horizon};
const int n = {longest};
formula races = a >= h & h > 0 & a < n & h < n & fork > 0;
module miner
  a : [0..n];
  h : [0..n];
  fork : [0..2];
  done : bool;
  [adopt] !done & h > 0 -> pow(stay, h) : (a'=0) & (h'=0) & (fork'=0)
    + 1 - pow(stay, h) : (done'=true) & (a'=0) & (h'=0) & (fork'=0);
  [override] !done & a > h -> pow(stay, h + 1) : (a'=a-h-1) & (h'=0) & (fork'=0)
    + 1 - pow(stay, h + 1) : (done'=true) & (a'=0) & (h'=0) & (fork'=0);
  [wait] !done & a < n & h < n & fork < 2 -> p : (a'=a+1) & (fork'=0)
    + 1 - p : (h'=h+1) & (fork'=1);
  [match] !done & races -> p : (a'=a+1) & (fork'=2)
    + (1 - p) * (1 - g) : (h'=h+1) & (fork'=1)
    + (1 - p) * g * pow(stay, h) : (a'=a-h) & (h'=1) & (fork'=1)
    + (1 - p) * g * (1 - pow(stay, h)) : (done'=true) & (a'=0) & (h'=0) & (fork'=0);
  [end] done -> true;
endmodule
rewards
  [override] true : h + 1;
  [match] true : (1 - p) * g * h;
endrewards
"""


def main() -> None:
    alpha, gamma = map(float, sys.argv[1:3])
    text = MODEL.format(alpha=alpha, gamma=gamma, horizon=HORIZON, longest=LONGEST_FORK)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "miner.nm"
        path.write_text(text)
        program = stormpy.parse_prism_program(path)
    question = stormpy.parse_property("Rmax=? [F done]", program)
    model = stormpy.build_model(program, question)

    environment = stormpy.Environment()
    environment.solver().min_max().method = stormpy.environments.MinMaxMethod.POLICY_ITERATION
    environment.solver().set_linear_equation_solver_type(
        stormpy.environments.EquationSolverType.GMMXX
    )
    times = []
    for _ in range(ROUNDS):
        start = time.perf_counter()
        result = stormpy.model_checking(model, question, environment=environment)
        times.append(time.perf_counter() - start)
    print(statistics.median(times), result[model.initial_states[0]].value / HORIZON)


if __name__ == "__main__":
    main()
