import pandas as pd
import pytest

from mfrsp import InputError
from mfrsp.io import artefacts
from mfrsp.io.artefacts import read_artefact, read_header, replacing, write_artefact

FRAME = pd.DataFrame({"cost": [1.5, 2.5], "model": ["sp", "mad"]})


def write(path):
    write_artefact(path, FRAME, kind="solves", settings={"gap": 0.01}, seed=7)


def test_an_artefact_keeps_its_table_settings_and_seed(tmp_path):
    path = tmp_path / "new" / "a.parquet"
    write(path)
    pd.testing.assert_frame_equal(read_artefact(path), FRAME)
    header = read_header(path)
    assert (header["format_version"], header["seed"], header["settings"]) == (1, 7, {"gap": 0.01})


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    path = tmp_path / "a.parquet"
    write(path)
    with pytest.raises(OSError, match="full"), replacing(path) as scratch:
        scratch.write_bytes(b"half")
        raise OSError("The disk is full.")
    assert list(tmp_path.iterdir()) == [path]
    assert len(read_artefact(path)) == 2


def test_what_a_killed_writer_left_is_cleared(tmp_path):
    (tmp_path / ".a.parquet.1.partial").write_bytes(b"half")
    write(tmp_path / "a.parquet")
    assert [path.name for path in tmp_path.iterdir()] == ["a.parquet"]


def test_a_newer_format_is_refused(tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(artefacts, "FORMAT_VERSION", 2)
        write(tmp_path / "a.parquet")
    with pytest.raises(InputError, match=r"a\.parquet has format version 2.*upgrade mfrsp"):
        read_artefact(tmp_path / "a.parquet")


@pytest.mark.parametrize("spoil", [FRAME.to_parquet, lambda path: path.write_bytes(b"PAR1")])
def test_a_foreign_or_damaged_file_is_named(tmp_path, spoil):
    spoil(tmp_path / "a.parquet")
    with pytest.raises(InputError, match=r"a\.parquet is damaged.*delete it"):
        read_artefact(tmp_path / "a.parquet")
