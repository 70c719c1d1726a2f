"""What the tests share."""

import json
import math
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]
COMBINED = ROOT / "examples/combined.reward"
BLOCKS = ROOT / "examples/blocks.csv"
LOGNORMAL = "source block = 1; source fees = t / 4; source mev = lognormal(-1, 1.2)"
REGIME = """
param D = 12
let level = regime(mix { 0.7: 0.5, else: 3 }, D)
source block = 1
source fees = level * t
"""


def run(*arguments, text=None):
    command = [sys.executable, "-m", "rewardc", *map(str, arguments)]
    return subprocess.run(command, input=text, capture_output=True, encoding="utf-8", check=False)


def output(*arguments, text=None):
    done = run(*arguments, text=text)
    assert done.returncode == 0, done.stderr
    return done.stdout


def as_json(*arguments, text=None):
    """The command's JSON, with its words for infinite cutoffs as floats."""

    def numbers(value):
        if isinstance(value, dict):
            return {key: it if key == "name" else numbers(it) for key, it in value.items()}
        if isinstance(value, list):
            return [numbers(item) for item in value]
        return {"honest": -math.inf, "-inf": -math.inf, "inf": math.inf}.get(value, value)

    return numbers(json.loads(output(*arguments, "--json", text=text)))


def flags(keywords):
    """The command line for some keyword arguments."""
    for keyword, value in keywords.items():
        if keyword == "params":
            yield from (f"--set={name}={number}" for name, number in value.items())
        else:
            spelt = ",".join(map(str, value)) if isinstance(value, list) else value
            yield f"--{keyword.replace('_', '-')}={spelt}"
