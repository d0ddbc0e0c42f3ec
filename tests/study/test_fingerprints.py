import shutil
from pathlib import Path

import grimp
import pytest

import mfrsp
from mfrsp.study import fingerprints
from mfrsp.study.fingerprints import fingerprint, sources
from mfrsp.study.registry import EXPERIMENTS

PACKAGE = Path(mfrsp.__file__).parent
GENERATED = {"generation", "calibration", "solve", "simulation"}


def forget():
    for function in vars(fingerprints).values():
        if hasattr(function, "cache_clear"):
            function.cache_clear()


def files(stage):
    return {file for file, _ in sources(stage)}


def hashes():
    forget()
    found = {stage: fingerprint(stage) for stage in fingerprints._STAGES}
    for name in EXPERIMENTS:
        found[f"{name} tables"] = fingerprint("tables", name)
        found[f"{name} figures"] = fingerprint("figures", name)
    return found


@pytest.fixture(scope="module")
def copied(tmp_path_factory):
    folder = tmp_path_factory.mktemp("copy") / "mfrsp"
    return shutil.copytree(PACKAGE, folder, ignore=shutil.ignore_patterns("__pycache__")), hashes()


@pytest.fixture
def changed_by(copied, monkeypatch):
    """The fingerprints that change if a file's words are replaced, or if it gains a line."""
    folder, before = copied
    monkeypatch.setattr(fingerprints, "_PACKAGE", folder)

    def edit(file, words=None, new="Edited"):
        text = (folder / file).read_text(encoding="utf-8")
        edited = text.replace(words, new) if words else f"{text}\n{new}\n"
        assert edited != text
        (folder / file).write_text(edited, encoding="utf-8")
        try:
            return {name for name, value in hashes().items() if value != before[name]}
        finally:
            (folder / file).write_text(text, encoding="utf-8")

    yield edit
    forget()


@pytest.mark.parametrize("stage", fingerprints._STAGES)
def test_every_listed_source_exists(stage):
    assert len(fingerprint(stage)) == 16
    paths = fingerprints._STAGES[stage].stops + fingerprints._BOOKKEEPING
    assert all((PACKAGE / path).exists() for path in paths)


@pytest.mark.parametrize("source", ["moved", "moved.py", "emptied"])
def test_a_listed_source_that_is_gone_is_an_error(source, tmp_path, monkeypatch):
    (tmp_path / "emptied" / "__pycache__").mkdir(parents=True)
    monkeypatch.setattr(fingerprints, "_PACKAGE", tmp_path)
    monkeypatch.setitem(fingerprints._STAGES, "trial", fingerprints._StageCode((source,)))
    forget()
    with pytest.raises(FileNotFoundError, match=source):
        fingerprint("trial")
    forget()


def test_an_experiment_without_a_file_is_an_error():
    with pytest.raises(FileNotFoundError, match="'absent' has no file"):
        fingerprint("tables", "absent")


def test_no_import_that_grimp_finds_is_missed():
    graph = grimp.build_graph("mfrsp", cache_dir=None)

    def file_of(module):
        parts = module.split(".")[1:]
        return (
            "/".join([*parts, "__init__"] if PACKAGE.joinpath(*parts).is_dir() else parts) + ".py"
        )

    imports = {
        file_of(module): set(map(file_of, graph.find_modules_directly_imported_by(module)))
        for module in graph.modules
    }
    for stage, code in fingerprints._STAGES.items():
        wanted = set().union(*(imports.get(file, ()) for file, name in sources(stage) if not name))
        skipped = code.stops + fingerprints._BOOKKEEPING
        assert {file for file in wanted - files(stage) if not file.startswith(skipped)} == set()


def test_a_solve_counts_what_it_reaches_through_lazy_packages():
    low = {"arrays.py", "deadline.py", "option.py", "lazy.py", "ambiguity/terms/__init__.pyi"}
    models = {path.relative_to(PACKAGE).as_posix() for path in PACKAGE.glob("ambiguity/**/*.py")}
    assert low | models - {"ambiguity/__init__.py"} <= files("solve")


def test_no_reader_counts_for_the_papers_instances():
    for stage in GENERATED:
        whole = [file for file, name in sources(stage) if not name]
        assert [file for file in whole if file.startswith(("io/", "roads/", "forecasting/"))] == []


def test_a_readers_edit_leaves_the_papers_instances_alone(changed_by):
    changed = changed_by("io/planner/places/coordinates.py")
    assert "readers" in changed and not changed & GENERATED
    assert "generation" in changed_by("io/planner/places/coordinates.py", "np.arcsin", "np.arctan")


@pytest.mark.parametrize(
    ("file", "words", "expected"),
    [
        ("capacity.py", "demand unmet", {"capacity tables"}),
        ("capacity.py", "against capacity", {"capacity figures"}),
        ("capacity.py", "always runs more", set()),
        ("capacity.csv", "As printed", {"capacity tables", "capacity figures"}),
        ("penalty.py", "Penalty", {"penalty figures"}),
        # A constant, a helper, and what another experiment borrows.
        ("ablation.py", '("-", "*")', {"ablation figures"}),
        ("solve_times.py", "at the time limit", {"solve_times tables"}),
        ("radius.py", "median winner", {"radius tables", "fleet_sizes tables"}),
    ],
)
def test_an_edit_to_an_experiment_counts_only_where_it_is_used(changed_by, file, words, expected):
    assert changed_by(f"study/experiments/{file}", words) == expected | {"report"}
