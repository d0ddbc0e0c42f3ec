import pytest

from support.planner_tables import mentions, problem, read


def figures(data):
    return [float(array[0, 1]) for array in (data.lower, data.upper, data.mean, data.mad)]


@pytest.mark.parametrize(
    ("header", "row", "expected", "note"),
    [
        ("mean,sd", "10,2", [4, 16, 10, 2], "plus or minus three standard"),
        ("Average visits,Std. Dev.", "10,5", [0, 25, 10, 5], "floored at 0"),
        ("mean,Mean absolute deviation", "10,1", [7, 13, 10, 1], "three mean absolute"),
        ("Max capacity,mean,sd", "500,10,2", [4, 16, 10, 2], "No range"),
        ("mean,min,max", "10,5,25", [5, 25, 10, 7.5], "as large as the range allows"),
        ("mean,max,sd", "10,12,1", [7, 12, 10, 1], "mean minus three"),
        ("lower,upper,mean,mad,sd", "1,30,10,2,3", [1, 30, 10, 2], "one period"),
    ],
)
def test_what_is_absent_is_filled_in_and_said(tmp_path, header, row, expected, note):
    data = read(tmp_path, f"site,{header}\nMill Lane,{row}\n")
    assert figures(data) == expected
    assert mentions(data.assumptions, note)
    assert mentions(data.warnings, "2 absent figures")
    assert data.demand().samples is None


def test_a_mean_alone_is_certain_with_a_warning(tmp_path):
    data = read(tmp_path, "site,need,wobble\nMill Lane,10,2\n", mean_column="need")
    assert figures(data) == [10, 10, 10, 0]
    assert mentions(data.warnings, "exactly its mean", "--sd-column")


def test_one_file_holds_sites_and_moments_by_period(tmp_path):
    both = "name,x,y,day,mean,sd\nA,0,0,Tue,5,1\nA,0,0,Mon,4,1\nB,3,4,Mon,6,1\nB,3,4,Tue,7,1\n"
    data = read(tmp_path, None, both)
    assert data.period_labels == ("Monday", "Tuesday")
    assert data.mean.tolist() == [[4, 6], [5, 7]]


def test_a_cycle_repeats_the_figures(tmp_path):
    data = read(tmp_path, "site,mean,sd\nMill Lane,10,2\n", cycle="week", weekdays="mon-fri")
    assert data.mean[:, 1].tolist() == [10] * 5
    assert data.period_labels[-1] == "Friday"


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("Mill Lane,30,1,20", "above the greatest"),
        ("Mill Lane,,1,20", "missing"),
        ("Mill Lane,5,-1,20", "negative"),
        ("Mill Lane,5,1,20\nMill Lane,5,1,20", "Duplicate"),
    ],
)
def test_impossible_moments(tmp_path, rows, cause):
    assert cause in problem(tmp_path, f"site,mean,min,max\n{rows}\n").message
