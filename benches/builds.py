"""The CPU time of cold builds, for this tree and a release side by side.

builds.py [--against COMMIT] [--runs N] [install] [pip] [macro] [further]
"""

import argparse
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
LATEST_RELEASE = "77a0ec7"
REBUILDS = 3

# How a user's manifest names the library, given the tree.
WHOLE = 'rewardc = {{ path = "{tree}", default-features = false }}'
LIGHTEST = 'rewardc = {{ path = "{tree}/core", package = "rewardc-core" }}'

SEARCHED = """
use rewardc::{Attacker, Objective, Reward};
rewardc_macros::reward! { struct Further = "further.reward"; }
fn main() {
    let (reward, attacker) = (Further::default(), Attacker::new(0.3, 0.5).unwrap());
    println!("{:?}", reward.evaluate(attacker, 3.0));
    println!("{:?}", reward.best_cutoff(attacker, &Objective::total()));
}
"""


def cpu_seconds(command: list[str | Path], folder: Path) -> float:
    """Of a command and all that it starts, with its build output in the folder."""
    before = os.times()
    environment = os.environ | {"CARGO_TARGET_DIR": str(folder / "target")}
    subprocess.run(command, cwd=folder, env=environment, check=True)
    after = os.times()
    return (
        after.children_user + after.children_system - before.children_user - before.children_system
    )


def cargo_install(tree: Path, folder: Path) -> float:
    return cpu_seconds(["cargo", "install", "-q", "--locked", "--root=.", "--path", tree], folder)


def pip_install(tree: Path, folder: Path) -> float:
    subprocess.run([sys.executable, "-m", "venv", folder / "venv"], check=True)
    pip = folder / "venv/bin/pip"
    return cpu_seconds([pip, "install", "-q", "--disable-pip-version-check", tree], folder)


def user_build(library: str, main: str, tree: Path, folder: Path) -> float:
    """A release build of a program that uses `reward!`. It is cold if the folder is new."""
    if not (folder / "Cargo.toml").exists():
        (folder / "src").mkdir()
        shutil.copy(tree / "Cargo.lock", folder)
        (folder / "Cargo.toml").write_text(
            '[package]\nname = "user"\nedition = "2024"\n[workspace]\n[dependencies]\n'
            f'{library.format(tree=tree)}\nrewardc-macros = {{ path = "{tree}/macros" }}\n'
        )
    (folder / "src/main.rs").write_text(main)
    return cpu_seconds(["cargo", "build", "-q", "--release"], folder)


def readme_example() -> str:
    lines = (ROOT / "README.md").read_text(encoding="utf-8").split("```rust\n")[1].split("```")[0]
    return f"fn main() {{\n{lines}}}\n"


def further_specs() -> dict[str, str]:
    def mixture(outcomes: int) -> str:
        arms = (f"1/{outcomes}: {n}/200 + {n % 19 + 1}/10 * t" for n in range(outcomes))
        return f"param C = 1; source block = C; source fees = mix {{ {', '.join(arms)} }}"

    draw = "param p{0} = 0.1{0}; param e{0} = 1.{0}; source s{0} = e{0} * bernoulli(p{0})"
    return {
        "2 outcomes": mixture(2),
        "1,000 outcomes": mixture(1000),
        "1,024 outcomes of 20 params": "\n".join(["source fees = t", *map(draw.format, range(10))]),
        "a lognormal": (ROOT / "tests/specs/lognormal_mev.reward").read_text(encoding="utf-8"),
        "a regime": (ROOT / "examples/fee_regime.reward").read_text(encoding="utf-8"),
    }


def further(spec: str, tree: Path, folder: Path) -> float:
    """What a `reward!` that is evaluated and searched adds, once the dependencies are built."""
    (folder / "further.reward").write_text(spec, encoding="utf-8")
    build = partial(user_build, WHOLE, tree=tree, folder=folder)
    return statistics.median(build(SEARCHED) - build("fn main() {}") for _ in range(REBUILDS))


def compare(parts: list[str], release: Path, runs: int, scratch: Path) -> None:
    folders: dict[Path, Path] = {}

    def cold(build: Callable[[Path, Path], float], tree: Path) -> float:
        folders[tree] = Path(tempfile.mkdtemp(dir=scratch))
        return build(tree, folders[tree])

    def row(name: str, then: float, now: float) -> None:
        print(f"{name:46} {then:9.1f} {now:9.1f} {now / then:7.2f}", flush=True)

    def medians(*builds: tuple[Callable[[Path, Path], float], Path]) -> list[float]:
        # The trees take turns, so that both meet the same noise.
        rounds = [[cold(build, tree) for build, tree in builds] for _ in range(runs)]
        return [statistics.median(times) for times in zip(*rounds, strict=True)]

    print(f"{'CPU seconds':46} {'release':>9} {'now':>9} {'ratio':>7}")
    if "install" in parts:
        row("cargo install", *medians((cargo_install, release), (cargo_install, ROOT)))
    if "pip" in parts:
        row("pip install", *medians((pip_install, release), (pip_install, ROOT)))
    if "macro" in parts or "further" in parts:
        whole, lightest = (partial(user_build, it, readme_example()) for it in (WHOLE, LIGHTEST))
        light, then, now = medians((lightest, ROOT), (whole, release), (whole, ROOT))
        row("the README's macro example, on rewardc-core", then, light)
        row("the same on rewardc", then, now)
    for name, spec in further_specs().items() if "further" in parts else []:
        times = (further(spec, tree, folders[tree]) for tree in (release, ROOT))
        row(f"a further reward!, with {name}", *times)


def main() -> None:
    all_parts = ["install", "pip", "macro", "further"]
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("--against", default=LATEST_RELEASE)
    parser.add_argument("--runs", type=int, default=1)
    parser.add_argument("parts", nargs="*", default=all_parts)
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(all_parts):
        parser.error(f"there is no part {unknown.pop()}")
    with tempfile.TemporaryDirectory() as scratch:
        release = Path(scratch) / "release"
        subprocess.run(["git", "clone", "-q", "--no-checkout", ROOT, release], check=True)
        subprocess.run(["git", "checkout", "-q", arguments.against], cwd=release, check=True)
        for tree in (release, ROOT):
            subprocess.run(["cargo", "fetch", "-q", "--locked"], cwd=tree, check=True)
        compare(arguments.parts, release, arguments.runs, Path(scratch))


if __name__ == "__main__":
    main()
