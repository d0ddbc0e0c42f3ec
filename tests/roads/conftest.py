import pytest

from mfrsp.roads import drives


@pytest.fixture(autouse=True)
def own_cache(tmp_path, monkeypatch):
    monkeypatch.setattr(drives, "cache_folder", lambda: tmp_path / "cache")
