import numpy as np
import pytest

import mfrsp
from benchmarks.histories import KINDS, invented
from mfrsp.forecasting.diagnosis import find_ceiling
from support.town import history, make_case, write_town


def counts(kind, weeks=None, seed=1):
    return invented(kind, seed)[1][:weeks]


def total(samples):
    return samples.sum(axis=(1, 2)).mean()


@pytest.mark.parametrize("kind", ["growing", "fading", "step", "seasonal"])
def test_it_follows_the_level(kind):
    weeks, errors = counts(kind), []
    for origin in range(28, len(weeks) - 3, len(weeks) // 8):
        found = total(mfrsp.forecast(weeks[:origin]).samples), total(weeks[:origin])
        errors.append(np.abs(np.log(np.divide(found, total(weeks[origin : origin + 4])))))
    forecast, plain = np.mean(errors, axis=0)
    assert forecast < min(0.15, plain / 3)


def test_last_years_season_lowers_the_error():
    weeks = counts("seasonal")

    def error(**options):
        return sum(
            abs(np.log(mfrsp.forecast(weeks[:at], **options).totals[3] / weeks[at + 3].sum()))
            for at in range(70, 126, 7)
        )

    assert error() < 0.7 * error(cycles_per_year=None)


def test_it_follows_shifting_shares():
    weeks = counts("shifting")

    def share(samples):
        return samples[:, :, :5].sum() / samples.sum()

    assert share(mfrsp.forecast(weeks[:50]).samples) == pytest.approx(share(weeks[50:54]), abs=0.06)
    assert share(weeks[:50]) > share(weeks[50:54]) + 0.2


def test_steady_demand_keeps_its_mean_pattern_and_correlation():
    weeks = counts("steady", 40)
    found = mfrsp.forecast(mfrsp.Demand(weeks))
    assert isinstance(found, mfrsp.Demand)
    np.testing.assert_allclose(found.mean, weeks.mean(axis=0), rtol=0.1)

    def together(samples):
        return np.corrcoef(samples[:, :, :5].sum(2)[:, 0], samples[:, :, 5:].sum(2)[:, 0])[0, 1]

    assert together(found.samples) == pytest.approx(together(weeks[-found.num_samples :]), abs=0.1)


@pytest.mark.parametrize(
    ("where", "factor"),
    [(np.s_[-1], 0.3), (np.s_[-2], 3), (np.s_[-1, :2], 0), (np.s_[-3:], 0), (np.s_[5:15], 0)],
    ids=["holiday week", "passing surge", "holidays", "shut now", "shut before"],
)
def test_it_is_not_thrown(where, factor):
    weeks = counts("steady", 24)
    usual = total(weeks)
    weeks[where] *= factor
    assert total(mfrsp.forecast(weeks).samples) == pytest.approx(usual, rel=0.1)


def test_the_steep_end_of_a_season_is_no_closure():
    weeks = (
        counts("steady", 24)
        * np.r_[np.ones(12), 0.4 ** np.arange(6), np.full(6, 0.01)][:, None, None]
    )
    found = mfrsp.forecast((10 * weeks).round())
    assert found.closed_cycles == ()
    assert total(found.samples) == pytest.approx(total(10 * weeks[-4:]), rel=0.3)


def test_places_that_open_and_close():
    weeks = counts("opening")
    found = mfrsp.forecast(weeks[:28])
    assert (found.opened, found.closed) == ((0, 1), ())
    np.testing.assert_allclose(found.mean.sum(0), weeks[28:].mean(0).sum(0), rtol=0.2)
    found = mfrsp.forecast(counts("closing", 28))
    assert (found.opened, found.closed) == ((), (0, 1))
    assert not found.upper[:, :2].any()


@pytest.mark.parametrize("rate", [0.005, 0.03, 0.3])
def test_zeros_by_chance_are_not_closures(rate):
    weeks = np.random.default_rng(0).poisson(rate, (40, 7, 10)).astype(float)
    found = mfrsp.forecast(weeks)
    assert found.closed_cycles == found.closed == ()
    assert total(found.samples) == pytest.approx(total(weeks), rel=0.25)


def test_the_range_holds_about_four_weeks_in_five():
    held = []
    for kind in KINDS.keys() - {"seasonal"}:
        weeks = counts(kind).sum(axis=2, keepdims=True)
        for origin in range(10, 57, 9):
            found, coming = mfrsp.forecast(weeks[:origin]), weeks[origin : origin + 4].sum((1, 2))
            held.extend((found.low <= coming) & (coming <= found.high))
    assert 0.7 <= np.mean(held) <= 0.9


def test_the_unit_of_demand_changes_nothing():
    weeks = counts("surge", 30)
    np.testing.assert_allclose(
        mfrsp.forecast(weeks / 1000).samples * 1000, mfrsp.forecast(weeks).samples, rtol=1e-6
    )


@pytest.mark.parametrize("cycles", [1, 2, 3, 5, 9, 60])
def test_any_history_gives_sound_scenarios(cycles):
    rng = np.random.default_rng(cycles)
    for density in (0, 0.05, 0.5, 1):
        shape = (cycles, *rng.integers(1, 5, 2))
        weeks = rng.lognormal(0, 3, shape).round() * (rng.random(shape) < density)
        found = mfrsp.forecast(weeks, horizon=int(rng.integers(1, 12)))
        assert np.isfinite(found.outcomes).all() and found.outcomes.min() >= 0
        assert (found.low <= found.high).all() and found.radius >= 0
        assert total(found.samples) <= 10 * weeks.sum(axis=(1, 2)).max()
    same = np.full((cycles, 2, 3), 7.0)
    np.testing.assert_allclose(mfrsp.forecast(same).samples, 7.0)


def test_missing_cycles_keep_the_season_in_step():
    weeks, times = counts("seasonal", 104), np.r_[:60, 73:104]
    found = mfrsp.forecast(weeks[times], times=times)
    np.testing.assert_allclose(found.totals, mfrsp.forecast(weeks).totals, rtol=0.1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"horizon": 0}, "horizon"),
        ({"times": [0, 1]}, "rising order"),
        ({"cycles_per_year": 0}, "cycles_per_year"),
        ({"history": np.ones((4, 4))}, "cycles x periods x customers"),
    ],
)
def test_bad_input_is_refused(options, message):
    with pytest.raises(mfrsp.InputError, match=message):
        mfrsp.forecast(**{"history": history()} | options)


@pytest.mark.parametrize("model", ["sp", "mad", "wasserstein"])
@pytest.mark.parametrize("mean_weight", [1, 0.5])
def test_every_model_plans_on_it(tmp_path, model, mean_weight):
    instance, found = make_case(write_town(tmp_path)).instance, mfrsp.forecast(history())
    options = {"model": model, "radius": 2, "mean_weight": mean_weight}
    solution = mfrsp.solve(instance, found, **options)
    plain = mfrsp.Demand(found.samples)
    assert solution.objective == pytest.approx(
        mfrsp.price(instance, plain, solution.plan, **options)
    )


def test_counts_that_pile_up_at_capacity_are_found():
    weeks = counts("steady")
    assert find_ceiling(np.minimum(weeks, 30), [30])[::3] == (30, False)
    days = weeks.sum(axis=2, keepdims=True)
    assert find_ceiling(np.minimum(days, 210), [70]).value == 210
    for innocent in (weeks, counts("sparse"), 10 * (weeks / 10).round(), np.full((9, 7, 3), 30.0)):
        assert find_ceiling(innocent, [30, 1]) is None
