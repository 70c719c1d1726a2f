"""Exceptions and warnings, in the command's words."""

import sys
import warnings
from collections.abc import Iterable
from importlib import import_module
from types import FrameType
from typing import Any


class SpecError(ValueError):
    """A mistake in a spec or in a param's value. The message shows the place and a hint."""

    line: int | None = None
    """Counted from 1, if the cause lies in the text."""
    column: int | None = None
    hint: str = ""


class DataError(ValueError):
    """Block data that gives no spec."""


class RewardWarning(UserWarning):
    """A reason to doubt a spec or a result."""


def of_spec(rendered: str, place: tuple[int, int] | None, hint: str) -> SpecError:
    error = SpecError(rendered.removeprefix("error: ").rstrip())
    error.line, error.column = place or (None, None)
    error.hint = hint
    return error


def of_bug(message: str) -> RuntimeError:
    return RuntimeError(f"this is a bug in rewardc: {message}")


def warn(messages: Iterable[str]) -> None:
    """Blames the first line outside this package."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    for message in messages:
        warnings.warn(message, RewardWarning, stacklevel=level)


def optional(module: str, purpose: str) -> Any:
    """A module that is not among the package's requirements."""
    try:
        return import_module(module)
    except ModuleNotFoundError as error:
        raise ModuleNotFoundError(
            f"{purpose} needs {module}: pip install {module}", name=module
        ) from error
