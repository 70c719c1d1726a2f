"""What shows in a notebook: closed forms, figures and reports."""

import html
import io
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from types import ModuleType
from typing import Any

from rewardc import _native
from rewardc._arguments import margin_options, names, number, whole
from rewardc._errors import optional
from rewardc._record import Record


class Derivation:
    """A spec's closed forms. A notebook typesets them, and they print as text."""

    def __init__(self, spec: _native.Spec, strategy: str) -> None:
        self._text, self._latex, self._sympy, sections = _native.derive(spec, strategy)
        self.sections: list[Record] = [
            Record({"title": title, "formulas": [Record({"text": t, "latex": x}) for t, x in rows]})
            for title, rows in sections
        ]
        """Each has a `title`, and `formulas` with `text` and `latex`."""

    def text(self) -> str:
        """For a terminal."""
        return self._text

    def latex(self) -> str:
        """A whole document for pdflatex."""
        return self._latex

    def sympy(self) -> Record:
        """The formulas as SymPy expressions, with their symbols.

        `cdf`, `erlang_mean`, `p_hide`, `f0`, `f1`, `fi`, `orphan_rate` and `revenue` are in `alpha`,
        `beta`, `gamma`, `lam` and the params. Solve `lam = orphan_rate` before using `revenue`.
        `params` maps each param's name to its symbol, `defaults` each symbol to its value, and
        `sources` each source's name to its revenue.

        A regime has `beta_1`, `beta_2`, … for `beta`, and no `f0`, `f1` or `fi`. A stubborn strategy
        has none of those, nor `cdf` and `p_hide`, and its `orphan_rate` is free of `lam`.
        """
        optional("sympy", "Derivation.sympy")
        module: dict[str, Any] = {}
        exec(self._sympy, module)  # noqa: S102 - the compiler wrote it, and quotes the spec's names
        return Record(
            {
                name: value
                for name, value in module.items()
                if not name.startswith("_") and not isinstance(value, ModuleType)
            }
        )

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Derivation) and vars(self) == vars(other)

    def __repr__(self) -> str:
        return self._text.rstrip()

    def _repr_markdown_(self) -> str:
        return "\n\n".join(
            f"**{section.title}**\n\n"
            + "\n\n".join(f"$\\displaystyle {formula.latex}$" for formula in section.formulas)
            for section in self.sections
        )

    def _repr_latex_(self) -> str:
        rows = [
            row
            for section in self.sections
            for row in [f"\\textbf{{{section.title}}}", *(it.latex for it in section.formulas)]
        ]
        return "\\begin{align*}\n" + " \\\\\n".join(f"& {row}" for row in rows) + "\n\\end{align*}"


@dataclass(frozen=True)
class Figure:
    """One figure of a report. A notebook shows it."""

    name: str
    svg: str
    csv: str
    """Its data at full precision."""

    def save(self, path: str | PathLike[str]) -> None:
        """Writes the figure to a file that ends in .svg, or its data to one that ends in .csv."""
        _save(path, {".svg": self.svg, ".csv": self.csv})

    def to_frame(self) -> Any:
        """Its data as a pandas DataFrame."""
        return optional("pandas", "to_frame").read_csv(io.StringIO(self.csv))

    def __repr__(self) -> str:
        return f"<Figure {self.name}>"

    def _repr_svg_(self) -> str:
        return self.svg


@dataclass(frozen=True)
class Report:
    """A page of figures, which a notebook shows."""

    summary: str
    html: str
    """The page. It has no scripts and loads nothing."""
    figures: dict[str, Figure]

    def save(self, path: str | PathLike[str]) -> None:
        """Writes the page to a file that ends in .html."""
        _save(path, {".html": self.html, ".htm": self.html})

    def __repr__(self) -> str:
        return self.summary

    def _repr_html_(self) -> str:
        # In a frame, the page's styles leave the notebook's alone.
        style = "width: 100%; height: 80vh; border: 0"
        return f'<iframe sandbox srcdoc="{html.escape(self.html)}" style="{style}"></iframe>'


def _save(path: str | PathLike[str], by_suffix: Mapping[str, str]) -> None:
    path = Path(path).expanduser()
    if path.suffix.lower() not in by_suffix:
        raise ValueError(f"the file's name must end in {' or '.join(by_suffix)}, but it is {path}")
    path.write_bytes(by_suffix[path.suffix.lower()].encode())


def report(
    specs: list[tuple[str, _native.Spec]],
    alpha: float | None,
    gamma: float,
    margin: float | str,
    no_optimal: bool,
    sources: str | Sequence[str] = (),
    blocks: float | None = None,
    seed: int = 0,
) -> Report:
    choices = {
        "alpha": None if alpha is None else number("alpha", alpha),
        "gamma": number("gamma", gamma),
        **margin_options(margin),
        "sources": names(sources),
        "blocks": None if blocks is None else whole("blocks", blocks),
        "seed": whole("seed", seed),
        "no_optimal": bool(no_optimal),
    }
    summary, page, figures = _native.report(specs, choices)
    return Report(summary, page, {it[0]: Figure(*it) for it in figures})
