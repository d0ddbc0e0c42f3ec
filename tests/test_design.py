"""Rules of the design that the linters do not check."""

import ast
from collections import Counter
from pathlib import Path

import mfrsp


def test_a_class_name_means_one_thing():
    names = Counter(
        node.name
        for path in Path(mfrsp.__file__).parent.rglob("*.py")
        for node in ast.parse(path.read_bytes()).body
        if isinstance(node, ast.ClassDef)
    )
    assert names["Instance"] == 1
    assert [name for name, times in names.items() if times > 1] == []
