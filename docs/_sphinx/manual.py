"""A Sphinx extension that lets the manual's pages be plain Markdown in the repository too.

It edits each page before Sphinx reads it:

- A line such as ``<!-- generated: commands -->`` becomes reference text, made from the code.
- A page listed in `OUTSIDE` becomes the file that it stands for.
- A link to a file of the repository leads to that file's page, or is dropped if it has none.

sphinx-click and autodoc-pydantic would not do here. The first knows no headings for options, and
the second would show the config as Python classes, without the defaults of config/config.yaml.
"""

import inspect
import json
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import fields, is_dataclass
from functools import cached_property
from importlib import import_module
from pathlib import Path
from types import FunctionType
from typing import Any, get_args, get_origin

import click
import yaml
from pydantic import BaseModel
from sphinx.application import Sphinx

from mfrsp.ambiguity import AMBIGUITY_SETS
from mfrsp.cli import main
from mfrsp.cli.options import FlagHelp, GroupedCommand, describe
from mfrsp.study.registry import EXPERIMENTS
from mfrsp.study.schema import Config

DOCS = Path(__file__).resolve().parents[1]
ROOT = DOCS.parent

#: The pages whose text is kept outside docs/, where readers of the repository look for it.
OUTSIDE = {
    "benchmarks": ROOT / "benchmarks" / "README.md",
    "changelog": ROOT / "CHANGELOG.md",
    "contributing": ROOT / "CONTRIBUTING.md",
}
#: The page that takes the place of each file outside docs/.
PAGES = {file: page for page, file in OUTSIDE.items()} | {
    ROOT / "config" / "README.md": "reference/config"
}


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(" | ".join(["", *(c.replace("|", r"\|") for c in row), ""]) for row in lines)


def from_help(text: str) -> str:
    """A terminal's help text as Markdown, with its options set as code."""
    escaped = re.sub(r"([<*])", r"\\\1", text)
    return re.sub(r"(?<![\w-])--?[a-z]+(-[a-z]+)*", r"`\g<0>`", escaped)


def commands() -> Iterator[str]:
    """Each command. Those whose options have headings share most of them, so those come once."""
    group = click.Context(main)
    shared: dict[FlagHelp, list[str]] = {}
    sharing = []
    for name in main.list_commands(group):
        command = main.get_command(group, name)
        assert command is not None
        usage = " ".join(command.collect_usage_pieces(click.Context(command)))
        yield f"## mfrsp {name}"
        yield f"```text\nmfrsp {name} {usage}\n```"
        for paragraph in inspect.cleandoc(command.help or "").split("\n\n"):
            # To click, \b marks a paragraph that must keep its lines.
            yield f"```text{paragraph[1:]}\n```" if paragraph[:1] == "\b" else from_help(paragraph)
        if isinstance(command, GroupedCommand):
            yield "Its options are [listed below](#options-of-plan-compare-and-evaluate)."
            sharing.append(name)
            for option in describe(command):
                shared.setdefault(option, []).append(name)
        else:
            yield table(["Option", "Meaning"], map(option_row, describe(command)))

    yield "## Options of plan, compare and evaluate"
    for heading in dict.fromkeys(option.heading for option in shared):
        title, _, note = heading.partition(" (")
        yield f"### {title}"
        yield f"{note.removesuffix(')').capitalize()}." if note else ""
        rows = [
            option_row(option, only=[] if names == sharing else names)
            for option, names in shared.items()
            if option.heading == heading
        ]
        yield table(["Option", "Meaning"], rows)


def option_row(option: FlagHelp, only: Sequence[str] = ()) -> tuple[str, str]:
    """An option's flags and value, and its meaning. It may be `only` for some commands."""
    meaning = [from_help(option.help)]
    if option.required:
        meaning.append("Required.")
    elif option.default:
        meaning.append(f"Default: {option.default}.")
    if only:
        meaning.append(f"*Only for {' and '.join(only)}.*")
    usage = f"{', '.join(option.flags)} {option.value.replace('|', ' | ')}"
    return from_help(usage), " ".join(meaning)


def models() -> Iterator[str]:
    for name, model in AMBIGUITY_SETS.items():
        yield f"## `{name}`"
        yield f"It {model.words.summary}."
        facts = {
            "Name in a plan's report": model.words.title,
            "Name in a study": model.words.abbreviation,
            "Needs a history, or samples": "Yes" if model.needs_samples else "No",
            "Needs a radius": "Yes" if model.takes_radius else "No",
            "Has a separate published formulation": "Yes" if model.is_published() else "No",
        }
        lines = [f"- {fact}: **{value}**" for fact, value in facts.items()]
        lines += [f"- Option `{o.name}`, by default {o.default}: {o.help}" for o in model.options]
        yield "\n".join(lines)


def experiments() -> Iterator[str]:
    rows = [(f"`{name}`", experiment.question) for name, experiment in EXPERIMENTS.items()]
    yield table(["Experiment", "Asks"], rows)


def config() -> Iterator[str]:
    defaults = yaml.safe_load((ROOT / "config" / "config.yaml").read_text(encoding="utf-8"))
    yield from config_section(Config, defaults, "", set())


def config_section(
    section: type[BaseModel], defaults: Any, path: str, shown: set[type]
) -> Iterator[str]:
    """The keys of a section, and then the sections within it that have not been `shown`."""
    # The first line of the outermost docstring would only repeat the page's title.
    yield inspect.cleandoc(section.__doc__ or "").split("\n", 0 if path else 1)[-1]
    rows, inner = [], {}
    for key, field in section.model_fields.items():
        if key not in inspect.get_annotations(section):
            continue  # The options that a planner's files inherit are on the page of commands.
        named = get_origin(field.annotation) is dict
        kind = get_args(field.annotation)[1] if named else field.annotation
        default = "Required"
        if inspect.isclass(kind) and issubclass(kind, BaseModel):
            default = ""
            if kind not in shown:
                shown.add(kind)
                inner[key] = kind, {} if named else defaults.get(key, {})
                default = f"[Below](#{(path + key).replace('.', '')})"
        elif key in defaults or not field.is_required():
            value = defaults.get(key, field.get_default(call_default_factory=True))
            default = "`{}`".format(json.dumps(value).replace('"', ""))
        rows.append((f"`{key}`", default, field.description or ""))
    yield table(["Key", "Default", "Meaning"], rows)
    for key, (kind, values) in inner.items():
        yield f"## `{path}{key}`"
        yield from config_section(kind, values, f"{path}{key}.", shown)


def module(name: str) -> Iterator[str]:
    """A summary of the public functions and classes of a module, and then their docstrings."""
    loaded = import_module(name)
    own = [key for key, value in vars(loaded).items() if inspect.getmodule(value) is loaded]
    public = [key for key in getattr(loaded, "__all__", own) if not key.startswith("_")]
    functions = [key for key in public if inspect.isfunction(getattr(loaded, key))]
    classes = [key for key in public if inspect.isclass(getattr(loaded, key))]
    lines = [f".. automodule:: {name}", "", ".. autosummary::", "   :signatures: none", ""]
    lines += [f"   {key}" for key in functions + classes]
    lines += [f"\n.. autofunction:: {key}" for key in functions]
    for key in classes:
        lines.append(f"\n.. autoclass:: {key}")
        if names := methods(getattr(loaded, key), [getattr(loaded, other) for other in classes]):
            lines.append(f"   :members: {', '.join(names)}\n   :undoc-members:")
    for key in public:
        value = getattr(loaded, key)
        if isinstance(value, dict):
            lines.append(f"\n.. py:data:: {key}\n\n   A dict with the keys {', '.join(value)}.")
        elif not callable(value) and not inspect.ismodule(value):
            lines.append(f"\n.. py:data:: {key}\n   :value: {value!r}")
    yield "```{eval-rst}\n" + "\n".join(lines) + "\n```"


def methods(kind: type, listed: Sequence[type]) -> list[str]:
    """The public methods and properties of a class, but for those that a `listed` base explains."""
    bases = [base for base in kind.__mro__[1:] if base in listed]
    return [
        name
        for name, member in vars(kind).items()
        if (isinstance(member, FunctionType | classmethod | property | cached_property))
        and not name.startswith("_")
        and not any(hasattr(base, name) for base in bases)
    ]


GENERATORS: dict[str, Callable[..., Iterator[str]]] = {
    generator.__name__: generator for generator in (commands, models, experiments, config, module)
}


def generated(marker: re.Match[str]) -> str:
    kind, *arguments = marker[1].split()
    return "\n\n".join(GENERATORS[kind](*arguments))


def relinked(link: re.Match[str], folder: Path) -> str:
    label, target, anchor = link.groups("")
    file = (folder / target).resolve()
    if file in PAGES:
        return f"[{label}](/{PAGES[file]}.md{anchor})"
    if file.is_relative_to(DOCS) and file.is_file():
        return f"[{label}](/{file.relative_to(DOCS).as_posix()}{anchor})"
    # A broken link stays, for Sphinx to warn of.
    return label if file.exists() else link[0]


def edit_page(app: Sphinx, page: str, source: list[str]) -> None:
    file = OUTSIDE.get(page, DOCS / f"{page}.md")
    text = file.read_text(encoding="utf-8")
    text = re.sub(
        r"\[([^][]*)\]\((?!\w+:)([^)#\s]+)(#[^)]*)?\)", lambda m: relinked(m, file.parent), text
    )
    source[0], markers = re.subn(r"<!-- generated: (.*?) -->", generated, text)
    if markers or page in OUTSIDE:
        # Sphinx cannot see when what these pages are made from has changed.
        app.env.note_reread()


def shorten_signature(
    app: Sphinx, what: str, name: str, member: Any, _: Any, signature: str | None, returns: Any
) -> Any:
    """Leave out a hundred keywords that are listed as flags, or a hundred defaults of tuning."""
    if what == "class" and issubclass(member, BaseModel):
        return "(**options)", None
    if is_dataclass(member) and any(is_dataclass(field.default) for field in fields(member)):
        return f"(*, {', '.join(f'{field.name}=...' for field in fields(member))})", None
    return None


def escape(app: Sphinx, what: str, name: str, member: Any, _: Any, lines: list[str]) -> None:
    """Keep the plain text of our docstrings from being read as markup."""
    # |x| is an absolute value, not a substitution.
    lines[:] = [re.sub(r"(?<![\w`])\|(\w+)\|(?!`)", r"\\|\1\\|", line) for line in lines]
    # A name's closing backtick does not count if the s of a plural follows it directly.
    lines[:] = [re.sub(r"(`[\w.]+`)s\b", r"\1\\ s", line) for line in lines]
    # Napoleon takes all before the first colon of a property for its type, so give it an empty one.
    if what == "property" and lines and ":" in lines[0]:
        lines[0] = f": {lines[0]}"


def setup(app: Sphinx) -> None:
    app.connect("source-read", edit_page)
    app.connect("autodoc-process-docstring", escape, priority=400)  # before Napoleon
    app.connect("autodoc-process-signature", shorten_signature)
