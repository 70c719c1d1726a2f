"""What shows in a notebook, the example notebook, and the manual's examples."""

import doctest
import re
import shutil
import xml.etree.ElementTree as ET
from importlib import import_module

import nbformat
import pytest
import sympy
from mypy import api as mypy
from nbclient import NotebookClient
from support import BLOCKS, ROOT

import rewardc


def test_sympy_gives_the_revenue(spec):
    forms, found = spec.derive().sympy(), spec.evaluate(0.3, 0.5, 3)
    point = {forms.alpha: 0.3, forms.gamma: 0.5, forms.beta: 3, **forms.defaults}
    orphan_rate = sympy.nsolve(forms.orphan_rate.subs(point) - forms.lam, forms.lam, 0.1)
    revenue = forms.revenue.subs({**point, forms.lam: orphan_rate})
    assert [orphan_rate, revenue] == pytest.approx([found.orphan_rate, found.revenue], rel=1e-12)


def test_each_formula_is_typeset(spec):
    derivation = spec.derive()
    formulas = [it.latex for section in derivation.sections for it in section.formulas]
    assert len(formulas) > 10
    for shown in derivation._repr_markdown_(), derivation._repr_latex_():
        assert all(formula in shown for formula in formulas)


def test_a_report_shows_in_a_frame_and_saves(tmp_path):
    report = rewardc.compare({'"><b>': rewardc.Spec("source block = 1")}, no_optimal=True)
    frame = ET.fromstring(report._repr_html_().replace(" sandbox ", " ").replace("\n", "&#10;"))
    assert frame.get("srcdoc") == report.html
    figure = report.figures["threshold"]
    assert ET.fromstring(figure._repr_svg_()).tag.endswith("svg")
    assert pytest.approx(0.25) in figure.to_frame().query("gamma == 0.5").threshold.tolist()
    figure.save(tmp_path / "threshold.svg")
    assert (tmp_path / "threshold.svg").read_text(encoding="utf-8") == figure.svg
    with pytest.raises(ValueError, match=r"must end in \.svg or \.csv"):
        figure.save(tmp_path / "threshold.png")


def test_heavy_tails_and_doubtful_specs_warn():
    with pytest.warns(rewardc.RewardWarning, match="infinite variance"):
        rewardc.Spec("source x = pareto(1, 1.5)").simulate(0.3, beta=2, blocks=10_000)
    with pytest.warns(rewardc.RewardWarning, match="line 1"):
        rewardc.Spec("source x = poisson(t) * exponential(1)")


def test_the_example_notebook(tmp_path):
    notebook = nbformat.read(ROOT / "examples/halvings.ipynb", as_version=4)
    waiting = "import threading, _thread\nthreading.Timer(2, _thread.interrupt_main).start()\n"
    waiting += "try: spec.simulate(0.3, beta=3, blocks=1e14)\nexcept KeyboardInterrupt: pass"
    notebook.cells.append(nbformat.v4.new_code_cell(waiting))
    shutil.copy(BLOCKS, tmp_path)
    NotebookClient(notebook, resources={"metadata": {"path": tmp_path}}).execute()

    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    shown = {kind for output in outputs for kind in output.get("data", {})}
    assert {"text/markdown", "text/latex", "text/html", "image/svg+xml", "image/png"} <= shown
    assert [it.text for it in outputs if it.get("name") == "stderr"] == []
    pdf = (tmp_path / "halvings.pdf").read_bytes()
    assert pdf.startswith(b"%PDF")
    assert b"/Type3" not in pdf
    # The progress bar was shown, and then emptied.
    assert [it.data for it in notebook.cells[-1].outputs] == [{"text/plain": ""}]


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_manuals_examples(page, monkeypatch):
    monkeypatch.chdir(ROOT)
    blocks = re.findall(r"```pycon\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), re.DOTALL)
    test = doctest.DocTestParser().get_doctest("\n".join(blocks), {}, page, page, 0)
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    failed, attempted = doctest.DocTestRunner(optionflags=flags).run(test)
    assert (failed, attempted > 0) == (0, True)


@pytest.mark.parametrize("module", ["rewardc", "rewardc._spec"])
def test_the_docstrings_examples(module):
    failed, attempted = doctest.testmod(import_module(module))
    assert (failed, attempted > 0) == (0, True)


def test_a_users_script_has_types(tmp_path):
    script = """
import fractions, rewardc
spec = rewardc.Spec("").with_params(C=fractions.Fraction(1, 3))
spec.revenue(0.3, beta=[1.4, "inf"])
miners = [(0.25, 3), (0.75, "honest")]
spec.simulate(miners=miners)
spec.evaluate(0.3, bta=3)
"""
    report, _, _ = mypy.run(["--strict", f"--cache-dir={tmp_path}", "-c", script])
    assert re.findall(r":(\d+): error", report) == ["7"]
