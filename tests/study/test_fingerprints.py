import pytest

from mfrsp.study import fingerprints


@pytest.mark.parametrize("stage", fingerprints._SOURCES)
def test_every_listed_source_exists(stage):
    assert len(fingerprints.fingerprint(stage)) == 16


@pytest.mark.parametrize("source", ["moved", "moved.py", "emptied"])
def test_a_listed_source_that_is_gone_is_an_error(source, tmp_path, monkeypatch):
    (tmp_path / "emptied" / "__pycache__").mkdir(parents=True)
    monkeypatch.setattr(fingerprints, "_PACKAGE", tmp_path)
    monkeypatch.setitem(fingerprints._SOURCES, "trial", (source,))
    with pytest.raises(FileNotFoundError, match=source):
        fingerprints.fingerprint("trial")
