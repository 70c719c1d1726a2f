"""Threads, other processes and Ctrl-C."""

import _thread
import multiprocessing
import pickle
import signal
import subprocess
import sys
import threading
import time

import numpy as np
import pytest
from support import BLOCKS, COMBINED, LOGNORMAL

import rewardc


@pytest.fixture(autouse=True)
def default_settings():
    # A shell starts a job in the background with Ctrl-C ignored.
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, handler)
    rewardc.configure()


def test_specs_and_results_pickle(spec):
    plain = rewardc.Spec("source block = 1")
    for value in [
        spec.with_params(C=1 / 3),
        spec.evaluate(0.3, beta=3),
        spec.optimize([0.1, 0.3], block_time=600),
        plain.optimize(0.35, strategy="optimal"),
        spec.simulate(0.3, beta=3, blocks=10_000),
        spec.derive(),
        rewardc.compare({"plain": plain}, no_optimal=True),
        rewardc.fit(BLOCKS, resamples=0),
    ]:
        copy = pickle.loads(pickle.dumps(value))
        assert (type(copy), repr(copy)) == (type(value), repr(value))
        assert copy == value
    assert spec.evaluate([0.3], beta=3) != spec.evaluate([0.3], beta=2)


def test_a_default_still_follows_after_pickling():
    spec = rewardc.Spec("param a = 1; param b = 2 * a; param c = 1; source x = a + b + c", {"c": 5})
    changed = pickle.loads(pickle.dumps(spec)).with_params(a=3)
    assert (changed.params, changed.mean_at(0)) == ({"a": 3, "b": 6, "c": 5}, 14)


def test_a_param_can_mend_a_spec():
    spec = rewardc.Spec("param shape = 1/2; source x = pareto(1, shape)")
    assert spec.with_params(shape=2).mean_at(1) == 2


def test_an_error_pickles_with_its_place():
    with pytest.raises(rewardc.SpecError) as raised:
        rewardc.Spec("param fee = 1\nsource fees = fe * t")
    error = pickle.loads(pickle.dumps(raised.value))
    assert (error.line, error.column, error.hint) == (2, 15, "did you mean `fee`?")


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("method", multiprocessing.get_all_start_methods())
def test_other_processes_after_threads_have_run(spec, method):
    gammas = [[0, 0.25], [0.5, 0.75]]
    expected = spec.threshold(gammas).tolist()
    with multiprocessing.get_context(method).Pool(2) as pool:
        found = pool.map_async(spec.threshold, gammas).get(timeout=120)
    assert np.array(found).tolist() == expected


def test_results_do_not_depend_on_the_threads(spec):
    def results(threads):
        rewardc.configure(threads=threads)
        revenues = spec.revenue(np.linspace(0, 0.4, 10_001), beta=3)
        return revenues.tolist(), spec.simulate(0.3, beta=3, blocks=100_000)

    assert results(1) == results(3)


MANY = np.linspace(0.2, 0.4, 2_000_000)
ENDLESS = {
    "simulate": lambda spec: spec.simulate(0.3, beta=3, blocks=1e14),
    "verify": lambda spec: spec.verify(blocks=1e14),
    "report": lambda spec: spec.report(blocks=1e14),
    "revenue": lambda _: rewardc.Spec(LOGNORMAL).revenue(MANY, beta="best"),
    "optimize": lambda spec: spec.optimize(MANY, strategy="optimal"),
    "threshold": lambda _: rewardc.Spec(LOGNORMAL).threshold(MANY),
    "fit": lambda _: rewardc.fit(BLOCKS, resamples=100_000),
}


@pytest.mark.parametrize("name", ENDLESS)
def test_ctrl_c_ends_a_call_and_its_work(spec, name):
    # The timer's thread runs only if the call has let go of the interpreter.
    threading.Timer(1, _thread.interrupt_main).start()
    with pytest.raises(KeyboardInterrupt):
        ENDLESS[name](spec)
    assert spec.evaluate(0.25, beta="honest").revenue == 0.75

    def is_idle():
        before = time.process_time()
        time.sleep(0.3)
        return time.process_time() - before < 0.003

    assert any(is_idle() for _ in range(100))


@pytest.mark.parametrize("is_shown", [True, None])
def test_progress_shows_where_it_is_wanted(spec, capsys, is_shown):
    rewardc.configure(progress=is_shown)
    threading.Timer(2, _thread.interrupt_main).start()
    with pytest.raises(KeyboardInterrupt):
        ENDLESS["simulate"](spec)
    assert ("\rplaying [" in capsys.readouterr().err) == bool(is_shown)


def test_only_numpy_is_required():
    script = f"""
import sys
sys.modules.update(pandas=None, sympy=None, IPython=None, typing_extensions=None)
from rewardc import *
result = Spec.read({str(COMBINED)!r}).optimize([0.3])
print(fit({str(BLOCKS)!r}, resamples=0).spec.derive().sections[0].title != "")
result.to_frame()
"""
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=False
    )
    assert done.stdout == "True\n"
    assert done.stderr.endswith("to_frame needs pandas: pip install pandas\n")
