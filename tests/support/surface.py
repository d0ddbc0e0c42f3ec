"""What the importable mfrsp offers its users, as plain data."""

import dataclasses
import inspect
import re
from importlib import import_module
from pathlib import Path
from typing import get_args

import click
from pydantic import BaseModel

import mfrsp
from mfrsp.cli import main
from mfrsp.study.registry import EXPERIMENTS
from mfrsp.study.schema import Config

MODULES = ["mfrsp", "mfrsp.rules", "mfrsp.io.planner", "mfrsp.io.artefacts"]
# What the docs name for those who write a rule or an ambiguity set.
CLASSES = [
    "mfrsp.rules.base.Breach",
    "mfrsp.rules.base.Clause",
    "mfrsp.rules.base.Rule",
    "mfrsp.rules.rows.Rows",
    "mfrsp.ambiguity.base.AmbiguitySet",
]


def surface():
    return {
        "names": dict(entry for name in _public_names() for entry in _signatures(name)),
        "commands": {name: _command(name) for name in main.list_commands(click.Context(main))},
        "config": dict(_keys(Config, "")),
        "targets": _targets(),
    }


def _public_names():
    for module in map(import_module, MODULES):
        own = [key for key, value in vars(module).items() if _ours(value)]
        constants = [key for key in vars(module) if key.isupper()]
        for key in filter(_public, getattr(module, "__all__", own + constants)):
            yield f"{module.__name__}.{key}"
    yield from CLASSES


def _signatures(name):
    """A name and its members, each with its parameters if it can be called."""
    module, _, key = name.rpartition(".")
    value = getattr(import_module(module), key)
    yield name, _parameters(value)
    for member in filter(_public, _members(value) if inspect.isclass(value) else ()):
        yield f"{name}.{member}", _parameters(getattr(value, member, None))


def _ours(value):
    return getattr(value, "__module__", "").startswith("mfrsp")


def _public(name):
    return not name.startswith("_")


def _members(kind):
    ours = [base for base in kind.__mro__ if _ours(base)]
    names = {name for base in ours for name in [*vars(base), *inspect.get_annotations(base)]}
    return sorted(names - {"model_config", "model_post_init"})


def _parameters(value):
    """Name, how it is passed, and default. A dataclass's hidden fields are left out."""
    if not callable(value):
        return None
    if inspect.isclass(value) and issubclass(value, BaseModel):
        fields = value.model_fields.items()
        return [
            [k, "keyword_only", None if f.is_required() else repr(f.default)] for k, f in fields
        ]
    try:
        parameters = inspect.signature(value).parameters.values()
    except ValueError:
        return None
    hidden = dataclasses.is_dataclass(value)
    return [
        [p.name, p.kind.name.lower(), None if p.default is p.empty else repr(p.default)]
        for p in parameters
        if _public(p.name) or not hidden
    ]


def _command(name):
    """Each spelling of each option, and the arguments by position, with how each is given."""
    command, found = main.get_command(click.Context(main), name), {}
    arguments = [p for p in command.params if isinstance(p, click.Argument)]
    for p in command.params:
        about = {
            "values": 0 if getattr(p, "is_flag", False) else p.nargs,
            "required": p.required,
            "choices": [str(choice) for choice in getattr(p.type, "choices", ())],
        }
        spellings = [f"#{arguments.index(p)}"] if p in arguments else p.opts + p.secondary_opts
        found |= dict.fromkeys(spellings, about)
    return found


def _keys(section, prefix):
    """Each key of the workflow's config, and whether it must be given."""
    for name, field in section.model_fields.items():
        yield prefix + name, field.is_required()
        for inner in (field.annotation, *get_args(field.annotation)):
            if inspect.isclass(inner) and issubclass(inner, BaseModel):
                yield from _keys(inner, f"{prefix}{name}.")


def _targets():
    root = Path(mfrsp.__file__).parents[2]
    files = [root / "Snakefile", *sorted((root / "workflow" / "rules").glob("*.smk"))]
    text = "\n".join(file.read_text(encoding="utf-8") for file in files)
    return [*re.findall(r"^rule (\w+):", text, re.MULTILINE), *EXPERIMENTS]
