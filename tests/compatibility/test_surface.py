"""All that each release offered is still there, and is called in the same way."""

import json

import pytest

from support.surface import surface

BY_POSITION = ("positional_only", "positional_or_keyword")


@pytest.fixture(scope="module")
def today():
    return surface()


@pytest.fixture
def released(release):
    return json.loads((release / "surface.json").read_text())


def broken_calls(old, new):
    """How a call that fitted the `old` parameters may fail, or mean something else."""
    now = {name: (kind, default) for name, kind, default in new}
    for name, kind, default in old:
        if name not in now:
            yield f"{name} is gone"
        elif now[name][0] not in (kind, "positional_or_keyword"):
            yield f"{name} is now {now[name][0]}"
        elif default is not None and now[name][1] != default:
            yield f"{name} now defaults to {now[name][1]}"
    before, after = ([p[0] for p in side if p[1] in BY_POSITION] for side in (old, new))
    if after[: len(before)] != before:
        yield f"the order is now {after}"
    for name in now.keys() - {p[0] for p in old}:
        if now[name][1] is None and not now[name][0].startswith("var_"):
            yield f"{name} is new and required"


A, B = ["a", "positional_or_keyword", None], ["b", "positional_or_keyword", "1"]
C = ["c", "positional_or_keyword", "0"]


@pytest.mark.parametrize(
    ("new", "fault"),
    [
        ([A, B, C], None),
        ([A], "b is gone"),
        ([A, C, B], "the order is now ['a', 'c', 'b']"),
        ([A, ["b", "keyword_only", "1"]], "b is now keyword_only"),
        ([A, [*B[:2], "2"]], "b now defaults to 2"),
        ([A, B, ["c", "keyword_only", None]], "c is new and required"),
    ],
)
def test_each_break_of_a_signature_is_seen(new, fault):
    assert next(broken_calls([A, B], new), None) == fault


def test_names(today, released):
    assert released["names"].keys() - today["names"].keys() == set()


def test_signatures(today, released):
    faults = [
        f"{name}: {fault}"
        for name, old in released["names"].items()
        if old is not None
        for fault in broken_calls(old, today["names"].get(name) or [])
    ]
    assert faults == []


@pytest.mark.parametrize("command", ["plan", "compare", "evaluate", "init", "run"])
def test_flags(today, released, command):
    old, new = released["commands"][command], today["commands"][command]
    assert old.keys() - new.keys() == set()
    for flag, now in new.items():
        before = old.get(flag, now | {"required": False})
        assert now["values"] == before["values"], flag
        assert now["required"] <= before["required"], flag
        assert not now["choices"] or set() < set(before["choices"]) <= set(now["choices"]), flag


def test_config_keys(today, released):
    assert released["config"].keys() - today["config"].keys() == set()
    required = {key for key, must in today["config"].items() if must}
    sections = {key.rpartition(".")[0] for key in released["config"]}
    assert all(released["config"].get(k) for k in required if k.rpartition(".")[0] in sections)


def test_workflow_targets(today, released):
    assert set(released["targets"]) - set(today["targets"]) == set()
