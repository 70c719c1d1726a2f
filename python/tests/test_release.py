"""Holds the package to the names, signatures and result fields that were released.

Run as a script, it writes the record anew from the installed package.
"""

import inspect
import json
from collections.abc import Mapping
from functools import reduce
from inspect import Parameter

import pytest
from support import BLOCKS, COMBINED, REGIME, ROOT

import rewardc

RECORD = ROOT / "tests/release/python.json"
RELEASED = json.loads(RECORD.read_text(encoding="utf-8"))
POSITIONAL = Parameter.POSITIONAL_ONLY, Parameter.POSITIONAL_OR_KEYWORD
VARIADIC = Parameter.VAR_POSITIONAL, Parameter.VAR_KEYWORD


def find(name):
    return reduce(getattr, name.split("."), rewardc)


def public(names):
    return [name for name in names if not name.startswith("_")]


def ancestry(kind):
    return public(base.__name__ for base in kind.__mro__)


def result(call):
    scope = {
        "rewardc": rewardc,
        "spec": rewardc.Spec.read(COMBINED),
        "spells": rewardc.Spec(REGIME),
        "blocks": BLOCKS,
        "blocks_in_spells": ROOT / "examples/spells.csv",
        "raised": lambda *call: pytest.raises(ValueError, *call).value,
    }
    return eval(call, scope)


def fields(value, prefix=""):
    """Dotted paths to all that a result holds. A list's first item stands for the rest."""
    if isinstance(value, list):
        yield from fields(value[0], prefix) if value else ()
    elif isinstance(value, Mapping):
        for name in value:
            if isinstance(value, rewardc.Record):
                assert hasattr(value, name)
            yield from list(fields(value[name], f"{prefix}{name}.")) or [f"{prefix}{name}"]
    elif type(value).__module__.startswith("rewardc"):
        names = getattr(value, "_fields", None) or public(vars(value))
        yield from fields({name: getattr(value, name) for name in names}, prefix)


def assert_takes_every_call(now, then):
    """Whatever fitted the signature `then` means the same to `now`."""
    for place, (name, old) in enumerate(then.parameters.items()):
        assert name in now.parameters, f"{name} is gone"
        new = now.parameters[name]
        is_wider = new.kind == Parameter.POSITIONAL_OR_KEYWORD and old.kind not in VARIADIC
        assert new.kind == old.kind or is_wider, f"{name} is now {new.kind.description}"
        if old.kind in POSITIONAL:
            assert list(now.parameters).index(name) == place, f"{name} has moved"
        if old.default is not Parameter.empty:
            assert repr(new.default) == repr(old.default), f"{name} has another default"
    for name, new in now.parameters.items():
        is_optional = new.default is not Parameter.empty or new.kind in VARIADIC
        assert is_optional or name in then.parameters, f"{name} is new, and required"


def signature(parameters):
    return inspect.signature(eval(f"lambda {parameters}: None"))


def test_names_stay():
    assert set(RELEASED["names"]["exported"].split()) <= set(rewardc.__all__)
    for name in " ".join(RELEASED["names"].values()).split():
        # A property must not become a method.
        assert not inspect.isfunction(find(name)) or name in RELEASED["signatures"], name


@pytest.mark.parametrize(("name", "bases"), RELEASED["classes"].items())
def test_classes_keep_their_bases(name, bases):
    assert set(bases.split()) <= set(ancestry(find(name)))


@pytest.mark.parametrize(("name", "parameters"), RELEASED["signatures"].items())
def test_signatures_stay(name, parameters):
    assert_takes_every_call(inspect.signature(find(name)), signature(parameters))


@pytest.mark.filterwarnings("ignore::rewardc.RewardWarning")
@pytest.mark.parametrize(("call", "released"), RELEASED["results"].items())
def test_results_keep_their_types_and_fields(call, released):
    kind, *names = released.split()
    value = result(call)
    assert kind in ancestry(type(value))
    # A field that was null may since have fields of its own.
    found = [f"{name}." for name in fields(value)]
    assert [name for name in names if not any(it.startswith(f"{name}.") for it in found)] == []


@pytest.mark.parametrize(
    ("now", "complaint"),
    [
        ("a, *, c=2", "b is gone"),
        ("a, *, b=1, c=2", "b is now keyword-only"),
        ("a, d=0, b=1, *, c=2", "b has moved"),
        ("a, b=1, *, c=3", "c has another default"),
        ("a, b=1, *, c=2, d", "d is new, and required"),
    ],
)
def test_a_signature_may_only_grow(now, complaint):
    then = signature("a, b=1, *, c=2")
    assert_takes_every_call(signature("a=0, b=1, d=3, c=2, **more"), then)
    with pytest.raises(AssertionError, match=complaint):
        assert_takes_every_call(signature(now), then)


def record():
    def spelt(function):
        parameters = inspect.signature(function).parameters.values()
        bare = [it.replace(annotation=Parameter.empty) for it in parameters]
        return str(inspect.Signature(bare))[1:-1]

    def described(value):
        return " ".join([type(value).__name__, *fields(value)])

    classes = {name: find(name) for name in rewardc.__all__ if inspect.isclass(find(name))}
    members = [f"{name}.{it}" for name, kind in classes.items() for it in public(vars(kind))]
    routines = [name for name in [*rewardc.__all__, *members] if inspect.isroutine(find(name))]
    made = [name for name, kind in classes.items() if {"__init__", "__new__"} & set(vars(kind))]
    # The package alone makes these, from its native types.
    made = [name for name in made if name not in ("Derivation", "Record")]
    attributes = [name for name in members if name not in routines]
    return {
        "names": {"exported": " ".join(rewardc.__all__), "attributes": " ".join(attributes)},
        "classes": {name: " ".join(ancestry(kind)[1:]) for name, kind in classes.items()},
        "signatures": {name: spelt(find(name)) for name in sorted(made + routines)},
        "results": {call: described(result(call)) for call in RELEASED["results"]},
    }


if __name__ == "__main__":
    RECORD.write_text(json.dumps(record(), indent=1) + "\n", encoding="utf-8")
