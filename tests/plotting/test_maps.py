import pandas as pd
from matplotlib.figure import Figure

from mfrsp.plotting.maps import plot_routes, plot_timetable
from mfrsp.plotting.style import PALETTE

# Vehicle 1 joins vehicle 2 at Birch after a period on the road.
STOPS = pd.DataFrame(
    [
        (1, 1, "Ash", 1, 0, 0),
        (1, 3, "Birch", 2, 4, 3),
        *((2, t, "Birch", 2, 4, 3) for t in (1, 2, 3)),
    ],
    columns=["vehicle", "period", "site", "number", "x", "y"],
)


def test_a_move_is_an_arrow_and_a_shared_site_says_so():
    ax = Figure().subplots()
    plot_routes(ax, STOPS, PALETTE[0])
    assert [(text.xyann, text.xy) for text in ax.texts if text.arrow_patch] == [((0, 0), (4, 3))]
    assert {text.get_text() for text in ax.texts} == {"", "1", "2 (2 vehicles)"}


def test_the_timetable_has_a_bar_a_stay():
    ax = Figure().subplots()
    plot_timetable(ax, STOPS, PALETTE[0], periods=3, fleet=2)
    assert [round(bar.get_width()) for bar in ax.patches] == [1, 1, 3]
    assert [text.get_text() for text in ax.texts] == ["1 Ash", "2 Birch", "2 Birch"]
