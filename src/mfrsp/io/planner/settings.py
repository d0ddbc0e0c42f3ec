"""Read a YAML file of settings."""

import re
import unicodedata
from pathlib import Path
from typing import Any, ClassVar

import yaml

from mfrsp.io.planner import limits
from mfrsp.io.planner.problems import Findings, refusal
from mfrsp.io.planner.tables.decoding import decode, read_bytes

_FORM = "Write one 'name: value' on each line, and quote a value that holds : # * or %."


class _Loader(yaml.SafeLoader):
    """Converts only what is plainly a number, a truth value or nothing.

    YAML 1.1 would make 384 of ``0600``, 510 of ``8:30`` and False of a column called ``no``.
    """

    yaml_implicit_resolvers: ClassVar[dict[Any, Any]] = {}  # type: ignore[misc]


for _tag, _pattern in {
    "null": r"~|null|Null|NULL|",
    "bool": r"true|True|TRUE|false|False|FALSE",
    "int": r"[-+]?(?:0|[1-9][0-9]{0,17})",
    "float": r"[-+]?(?:[0-9]+\.[0-9]*|\.[0-9]+|[0-9]+(?=[eE]))(?:[eE][-+]?[0-9]+)?",
}.items():
    _Loader.add_implicit_resolver(f"tag:yaml.org,2002:{_tag}", re.compile(f"(?:{_pattern})$"), None)


def load_settings(path: str | Path) -> dict[str, Any]:
    """Return the settings in a YAML file, not yet validated.

    Keys come back in lower case with underscores, so ``Fixed-cost`` is ``fixed_cost``.
    A key without a value is left out. Paths are returned as they are written.

    Raises
    ------
    InputProblems
        If the file cannot be read, is not a list of settings, or gives one twice.
    """
    file, findings = str(path), Findings()
    text = decode(read_bytes(Path(path), limits.SETTINGS_BYTES), file, findings)
    # Text copied from a web page brings no-break spaces and code fences with it.
    text = re.sub(r"(?m)^```\w*", "", text.replace("\u00a0", " ").replace("\ufeff", ""))
    text = re.sub(r"(?m)^([\w -]+:)\t+", r"\1 ", text)
    settings: dict[str, Any] = {}
    rows: dict[str, int] = {}
    try:
        loader = _Loader(text)
        root = loader.get_single_node()
        if root is None or root.tag.endswith(":null"):
            return {}
        for key_node, value_node in root.value if isinstance(root, yaml.MappingNode) else ():
            row = key_node.start_mark.line + 1
            written = unicodedata.normalize("NFKC", str(loader.construct_object(key_node)))
            key = re.sub(r"[-\s]+", "_", written.strip("- ").lower())
            value = loader.construct_object(value_node, deep=True)
            words = value if isinstance(value, str) else ""
            if key in rows:
                message = f"'{key}' is already set in row {rows[key]}."
                findings.refuse(message, "Remove one.", file, row)
            elif key != "delimiter" and re.search(r"[\0-\x1f]", words.rstrip()):
                message = f"The value of '{key}' holds a backslash code or a line break: {words!r}."
                findings.refuse(message, "Write it on one line, without double quotes.", file, row)
            rows.setdefault(key, row)
            if value is not None:
                # A word processor puts curly quotes in place of straight ones.
                quoted = re.fullmatch("\u201c.*\u201d|\u2018.*\u2019", words)
                settings[key] = words[1:-1] if quoted else value
    except (yaml.YAMLError, RecursionError, ValueError, KeyError) as error:
        mark = getattr(error, "problem_mark", None)
        cause = getattr(error, "problem", None) or "it holds a forbidden character or tag"
        remedy = f"{_FORM} Indent with spaces, and write a Windows path without double quotes."
        raise refusal(file, f"Not valid YAML: {cause}.", remedy, mark and mark.line + 1) from None
    if not isinstance(root, yaml.MappingNode):
        raise refusal(file, "This is not a list of settings.", _FORM, root.start_mark.line + 1)
    findings.raise_problems()
    return settings
