"""Usage: record.py BINARY RECORD, from the project's root.

Fills in what a release's binary prints for the commands that a new outputs-N.json lists.
"""

import csv
import json
import math
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

# Wording, and what tells how a result was reached, may change. Only their keys stay.
FREE = re.compile(
    r"/(reasons|notes|warnings|message|hint|document|sections|rust|spec|method|tolerance"
    r"|\w*error(_estimate)?|policy|hide_chance|points|largest_z|lines|fitted\w*|quantiles"
    r"|stretch|run_length|\w+_interval/\d)(/|$)"
)
INPUTS = re.compile(r"/(alpha|gamma|margin\w*|params/\w+|regime/.*|block_time)$")
BY_SOURCE = {"/sources", "/source_gains"}
# Of other lists, the first item shows the keys.
WHOLE_LISTS = {"", "rows", "beta", "f", "values", "shares", "objective", "miners", "regimes"}
# Rounding, which main.rs allows by default.
CLOSED_FORM = 1e-10
# Another numeric method may be less accurate than this release's happens to be.
NUMERIC = 1e-8
# The optimal attack's default tolerance, unless the reward has only whole multiples.
OPTIMAL = 1e-4
# The revenue is flat at the best cutoff, which is therefore known to half the digits.
AT_A_MAXIMUM = 1e-5
# A share of a fitted figure, well within its sampling error.
FITTED = 0.01


def run(binary: str, command: str) -> str:
    return subprocess.check_output([binary, *command.split()], encoding="utf-8")


def leaves(value: Any, key: str = "", parent: Any = None) -> Iterator[tuple[str, Any, Any]]:
    """Each JSON pointer, with its value and the object that holds it."""
    if isinstance(value, dict) and value:
        for name, inner in value.items():
            yield from leaves(inner, f"{key}/{name}", parent if key in BY_SOURCE else value)
    elif isinstance(value, list) and value:
        count = None if key.split("/")[-1] in WHOLE_LISTS else 2 if "reorg" in key else 1
        for index, inner in enumerate(value[:count]):
            yield from leaves(inner, f"{key}/{index}", parent)
    else:
        yield key, value, parent


def tolerance(command: str, key: str, value: float, parent: dict[str, Any]) -> float | None:
    """How far a later release may move a number, or None for any distance."""
    verb, name = command.split()[0], key.split("/")[-1]
    is_optimal = "optimal" in command
    if verb == "threshold" and name == "alpha":
        return None
    if INPUTS.search(key) or (verb == "eval" and key.startswith("/beta")):
        return CLOSED_FORM
    if verb == "simulate":
        # The optimal miner plays whatever the solver finds, and the mean reward is the compiler's.
        return None if is_optimal else NUMERIC if name in ("honest_revenue", "gain") else 0
    if verb == "fit":
        is_fitted = "threshold" in key or "/regimes" in key or name == "duration"
        return FITTED * value if is_fitted else CLOSED_FORM
    if verb == "threshold" and name != "threshold":
        return None
    if "/best_cutoff" in key or (verb == "optimize" and not is_optimal):
        is_maximum = name == "objective_gain" or ("--strategy" in command and name != "beta")
        return CLOSED_FORM if is_maximum else AT_A_MAXIMUM * max(1, abs(value))
    own = {"payback_days": "payback_error", "days_between": "error"}.get(name, f"{name}_error")
    stated = parent.get(own, parent.get("error_estimate", 0))
    if is_optimal:
        if name == "orphan_rate" and own not in parent:
            return None
        # Both releases may be off by all that was asked of them.
        asked = parent["tolerance"] * parent["revenue"] if "tolerance" in parent else 0
        if name == "threshold" and stated > NUMERIC:
            asked = OPTIMAL
        return 2 * max(stated, asked, NUMERIC)
    return max(2 * stated, NUMERIC if parent.get("method") == "numeric" else CLOSED_FORM)


def cell(text: str) -> float | str:
    return float(text) if re.fullmatch(r"-?\d[\d.e+-]*", text) else text


def record(binary: str, command: str) -> dict[str, Any]:
    output = run(binary, command)
    case: dict[str, Any] = {"command": command}
    if output.startswith("{"):
        printed = json.JSONDecoder().raw_decode(output)[0]
    else:
        case["header"] = output.splitlines()[0]
        rows = csv.DictReader(output.splitlines())
        printed = [{name: cell(text) for name, text in row.items()} for row in rows]
    is_seeded = command.startswith("simulate") and "optimal" not in command
    values, keys = {}, []
    for key, value, parent in leaves(printed):
        if FREE.search(key) or value in ({}, []) or ("/reorg_depths" in key and not is_seeded):
            keys.append(key)
        elif not isinstance(value, float):
            values[key] = value
        elif (within := tolerance(command, key, value, parent)) is None:
            keys.append(key)
        elif within in (0, CLOSED_FORM):
            values[key] = round(value, 12) if within else value
        else:
            digits = 2 - math.floor(math.log10(within))
            values[key] = [round(value, digits), float(f"{within:.1e}")]
    if is_seeded:
        case["exact"] = True
    return {**case, "values": values, "keys": keys}


def flags(binary: str) -> dict[str, list[str]]:
    verbs = re.findall(r"(?m)^  (?!help|rewardc)([a-z]+)  ", run(binary, "--help"))
    listed = r"(?m)^ +(?:(-\w), )?(--[\w-]+)(?: <|  |$)"
    found = {verb: re.findall(listed, run(binary, f"{verb} --help")) for verb in verbs}
    return {
        verb: sorted(it for pair in pairs for it in pair if it) for verb, pairs in found.items()
    }


def figures(binary: str, command: str) -> dict[str, str]:
    with tempfile.TemporaryDirectory() as folder:
        run(binary, f"{command} --figures {folder}")
        tables = sorted(Path(folder).glob("*.csv"))
        return {it.name: it.read_text(encoding="utf-8").splitlines()[0] for it in tables}


def main(binary: str, path: str) -> None:
    listed = json.loads(Path(path).read_text(encoding="utf-8"))
    runs = ",\n".join(json.dumps(record(binary, case["command"])) for case in listed["runs"])
    drawn = {command: figures(binary, command) for command in listed["figures"]}
    parts = [f'"runs": [\n{runs}\n]']
    for name, part in ("flags", flags(binary)), ("figures", drawn):
        lines = ",\n".join(f'"{key}": {json.dumps(value)}' for key, value in part.items())
        parts.append(f'"{name}": {{\n{lines}\n}}')
    Path(path).write_text("{\n" + ",\n".join(parts) + "\n}\n", encoding="utf-8")


if __name__ == "__main__":
    main(*sys.argv[1:])
