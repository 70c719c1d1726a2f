"""The module's results and errors are the command's."""

import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from support import BLOCKS, COMBINED, LOGNORMAL, REGIME, as_json, flags, output, run

import rewardc

PLAIN = COMBINED.read_text()
COMMANDS = {"evaluate": "eval", "threshold_details": "threshold"}
QUESTIONS = [
    (PLAIN, "check", {}),
    (PLAIN, "evaluate", {"alpha": 0.3, "gamma": 0.5, "beta": 3}),
    (PLAIN, "evaluate", {"alpha": 0.3, "beta": "honest", "params": {"C": 0.1, "p": 0.5}}),
    (PLAIN, "evaluate", {"alpha": 0.4, "beta": "inf", "block_time": 600, "retarget": 144}),
    (PLAIN, "evaluate", {"alpha": 0.35, "strategy": "lead-stubborn+trail-stubborn:2"}),
    (LOGNORMAL, "evaluate", {"alpha": 0.3, "beta": 1.5}),
    (PLAIN, "optimize", {"alpha": 0.3, "objective": ["fees", "mev"]}),
    (PLAIN, "optimize", {"alpha": 0.1}),
    (PLAIN, "optimize", {"alpha": 0.25, "strategy": "optimal", "tolerance": 0.01}),
    (PLAIN, "threshold_details", {"gamma": 0.5, "margin": "0.1%"}),
    (PLAIN, "threshold_details", {"margin": 1000, "strategy": "eyal-sirer"}),
    ("source block = 1", "threshold_details", {"strategy": "optimal", "tolerance": 0.001}),
    (PLAIN, "simulate", {"alpha": 0.33, "beta": 3, "blocks": 20_000, "seed": 5}),
    ("source block = 1", "simulate", {"alpha": 0.35, "strategy": "optimal", "blocks": 20_000}),
    (PLAIN, "verify", {"blocks": 50_000}),
    (REGIME, "check", {}),
    (REGIME, "evaluate", {"alpha": 0.3, "beta": [1.4, "inf"]}),
    (REGIME, "evaluate", {"alpha": 0.3, "beta": 2}),
    (REGIME, "optimize", {"alpha": 0.3}),
    (REGIME, "threshold_details", {"gamma": 0.5}),
    (REGIME, "simulate", {"alpha": 0.3, "beta": [1.4, 3], "blocks": 200_000}),
]


@pytest.mark.parametrize(("text", "method", "keywords"), QUESTIONS)
def test_fields_and_words_are_the_commands(text, method, keywords):
    result = getattr(rewardc.Spec(text, name="<stdin>"), method)(**keywords)
    line = [COMMANDS.get(method, method), "-", *flags(keywords)]
    assert result.to_dict() == as_json(*line, text=text)
    printed, shown = output(*line, text=text).splitlines(), str(result).splitlines()
    assert len(shown) == len(printed)
    assert all(own == line for own, line in zip(shown, printed, strict=True) if " --" not in line)
    assert " --" not in str(result)


def test_several_miners(spec):
    miners = {"big": (0.25, 3), "small": (0.2, "eyal-sirer"), "rest": (0.55, "honest")}
    line = [f"--miner={name}={share}:{play}" for name, (share, play) in miners.items()]
    played = spec.simulate(miners=miners, gamma=0.5, blocks=1e5)
    assert played.to_dict() == as_json("simulate", COMBINED, *line, "--gamma=0.5", "--blocks=1e5")
    unnamed = spec.simulate(miners=list(miners.values()), gamma=0.5, blocks=1e5)
    assert (unnamed.miners[1].name, unnamed.revenue) == ("miner 2", played.revenue)


@pytest.mark.parametrize("strategy", ["cutoff", "eyal-sirer"])
def test_closed_forms(spec, strategy):
    derivation, line = spec.derive(strategy), ["derive", COMBINED, "--strategy", strategy]
    assert derivation.text() == output(*line)
    assert derivation.latex() == output(*line, "--format=latex")
    assert [it.to_dict() for it in derivation.sections] == as_json(*line)["sections"]


@pytest.mark.parametrize(
    "keywords", [{"gamma": 0.5, "resamples": 40}, {"regimes": 2, "resamples": 0}]
)
@pytest.mark.filterwarnings("ignore::rewardc.RewardWarning")
def test_fit(keywords):
    fit = rewardc.fit(BLOCKS, **keywords)
    assert {**fit.to_dict(), "spec": fit.spec.text} == as_json("fit", BLOCKS, *flags(keywords))


def test_report(tmp_path):
    path = tmp_path / "plain.reward"
    path.write_text("source block = 1")
    report = rewardc.Spec.read(path).report(gamma=0.5, margin="1%", blocks=0, no_optimal=True)
    assert report.html == output(
        "report",
        path,
        "--gamma=0.5",
        "--margin=1%",
        "--blocks=0",
        "--no-optimal",
        "-o-",
        "--figures",
        tmp_path,
    )
    for name, figure in report.figures.items():
        assert figure.svg.encode() == (tmp_path / f"{name}.svg").read_bytes()
        assert figure.csv.encode() == (tmp_path / f"{name}.csv").read_bytes()


@pytest.mark.parametrize(
    ("text", "method", "keywords", "kind"),
    [
        ("param fee = 1\nsource fees = fe * t", "check", {}, rewardc.SpecError),
        ("source x = pareto(1, 0.5)", "check", {}, rewardc.SpecError),
        (PLAIN, "optimize", {"alpha": 0.3, "params": {"p": 2}}, rewardc.SpecError),
        (PLAIN, "optimize", {"alpha": 0.3, "params": {"q": 2}}, rewardc.SpecError),
        (PLAIN, "optimize", {"alpha": 0.5}, ValueError),
        (PLAIN, "optimize", {"alpha": 0.3, "gamma": 2}, ValueError),
        (PLAIN, "optimize", {"alpha": 0.3, "objective": "fee"}, ValueError),
        (PLAIN, "optimize", {"alpha": 0.3, "strategy": "optimum"}, ValueError),
        (PLAIN, "optimize", {"alpha": 0.3, "block_time": 0}, ValueError),
        (PLAIN, "simulate", {"alpha": 0.3, "beta": 1, "blocks": 5}, ValueError),
        ("source x = exp(0.9 * t)", "evaluate", {"alpha": 0.4, "beta": 1.1}, ValueError),
        (REGIME, "optimize", {"alpha": 0.3, "strategy": "optimal"}, ValueError),
    ],
)
def test_errors_have_the_commands_wording(text, method, keywords, kind):
    with pytest.raises(ValueError) as raised:
        getattr(rewardc.Spec(text, name="<stdin>"), method)(**keywords)
    assert raised.type is kind
    refused = run(COMMANDS.get(method, method), "-", *flags(keywords), text=text)
    assert refused.returncode != 0
    assert str(raised.value) in refused.stderr


def test_the_command_is_installed_and_starts_without_numpy():
    script = Path(sys.executable).with_name("rewardc")
    assert (
        subprocess.check_output([script, "--version"], text=True).split()[1] == rewardc.__version__
    )
    probe = "import sys, rewardc.__main__; print('numpy' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", probe], text=True) == "False\n"
    assert run("eval", COMBINED).returncode == 2


@pytest.mark.skipif(sys.platform == "win32", reason="needs signals")
def test_the_command_dies_by_the_signal_and_leaves_no_draft(tmp_path):
    line = ["sweep", COMBINED, "--alpha=0:0.4:9999", "--gamma=0:1:9999", "--beta=best"]
    with subprocess.Popen(
        [sys.executable, "-m", "rewardc", *line, "-o", tmp_path / "map.csv"],
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # noqa: PLW1509
    ) as process:
        while process.poll() is None and not any(tmp_path.iterdir()):
            time.sleep(0.01)
        process.send_signal(signal.SIGINT)
    assert (process.returncode, list(tmp_path.iterdir())) == (-signal.SIGINT, [])
