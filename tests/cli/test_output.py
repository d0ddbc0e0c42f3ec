from pathlib import Path

import pytest

from mfrsp.cli.output import staged
from support.town import contents


def test_a_file_that_cannot_be_replaced_undoes_the_others(tmp_path, monkeypatch):
    for name in ("b", "c"):
        (tmp_path / name).write_text("old")
    before, replace = contents(tmp_path), Path.replace

    def locked(self, target):
        if self == tmp_path / "c":
            raise PermissionError("open in another program")
        return replace(self, target)

    monkeypatch.setattr(Path, "replace", locked)
    with pytest.raises(PermissionError), staged(tmp_path) as new:
        for name in ("a", "b", "c", "d"):
            (new / name).write_text("new")
    assert contents(tmp_path) == before
