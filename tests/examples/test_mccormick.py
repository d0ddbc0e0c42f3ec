import runpy
from pathlib import Path

EXAMPLE = Path(__file__).parents[2] / "examples" / "mccormick.py"


def test_table_is_the_one_worked_out_by_hand(capsys):
    runpy.run_path(str(EXAMPLE), run_name="__main__")
    lines = [line.rsplit(maxsplit=2) for line in capsys.readouterr().out.splitlines()[1:]]
    assert {label: (float(exact), float(published)) for label, exact, published in lines} == {
        "sp": (0, 0),
        "mad, MAD 0": (0, 5),
        "mad, MAD 4": (2, 5),
        "mad, MAD 10": (5, 5),
        "wasserstein, radius 0": (0, 5),
        "wasserstein, radius 4": (4, 7),
        "wasserstein, radius 10": (10, 10),
    }
