import re
import shutil
import subprocess

import highspy
import pytest

import mfrsp
from support.cases import load, problem

SIMPLE = load("tiny_optima")[0]
WASSERSTEIN = next(e for e in SIMPLE["optima"] if e["options"].get("radius") == 45)


def optimum_of(path):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", 0.0)
    assert highs.readModel(str(path)) != highspy.HighsStatus.kError
    highs.run()
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs.getObjectiveValue()


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
@pytest.mark.parametrize("entry", SIMPLE["optima"], ids=lambda entry: str(entry["options"]))
def test_file_has_the_optimum_in_the_callers_units(tmp_path, entry, suffix):
    path = tmp_path / f"model{suffix}"
    mfrsp.write_model(*problem(SIMPLE), path, **entry["options"])
    assert optimum_of(path) == pytest.approx(entry["objective"], rel=1e-6)
    assert list(tmp_path.iterdir()) == [path]

    options = entry["options"]
    generated = options.get("radius", 0) > 0 and options.get("formulation") != "published"
    assert ("This is a relaxation" if generated else "This is the whole model") in path.read_text()


@pytest.mark.skipif(not shutil.which("glpsol"), reason="GLPK is not installed")
@pytest.mark.parametrize(("suffix", "flag"), [(".lp", "--lp"), (".mps", "--freemps")])
def test_another_solver_reads_the_file(tmp_path, suffix, flag):
    path, answer = tmp_path / f"model{suffix}", tmp_path / "answer.txt"
    mfrsp.write_model(*problem(SIMPLE), path, **WASSERSTEIN["options"])
    subprocess.run(["glpsol", flag, path, "-o", answer], check=True, capture_output=True)
    optimum = float(re.search(r"objective = (\S+)", answer.read_text())[1])
    assert optimum == pytest.approx(WASSERSTEIN["objective"], rel=1e-6)


def test_file_cut_short_says_what_it_is(tmp_path):
    path = tmp_path / "model.lp"
    with pytest.warns(UserWarning, match="only a lower bound"):
        mfrsp.write_model(*problem(SIMPLE), path, **WASSERSTEIN["options"], time_limit=0)
    low, high = map(float, re.search(r"between (\S+) and (\S+)\.\n", path.read_text()).groups())
    assert low <= optimum_of(path) < WASSERSTEIN["objective"] <= high


@pytest.mark.parametrize(
    ("name", "message"),
    [("model.txt", r"\.lp or \.mps"), ("absent/model.lp", "does not exist"), ("a.lp", "a folder")],
)
def test_bad_path(tmp_path, name, message):
    (tmp_path / "a.lp").mkdir()
    with pytest.raises(mfrsp.InputError, match=message):
        mfrsp.write_model(*problem(SIMPLE), tmp_path / name)


def test_bad_option_leaves_an_earlier_file(tmp_path):
    path = tmp_path / "model.lp"
    path.write_text("earlier")
    with pytest.raises(mfrsp.InputError, match="radius"):
        mfrsp.write_model(*problem(SIMPLE), path, model="wasserstein")
    assert path.read_text() == "earlier"
