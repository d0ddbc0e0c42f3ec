import pytest

from mfrsp.problem import Progress, Solution
from mfrsp.problem.solution import relative_gap
from mfrsp.solvers.proof import InvalidBoundError
from mfrsp.study.steps.solve import solve_in_stages

STAGES = [(0.01, 600), (0.001, 5), (0.0001, 2)]


def run(*outcomes):
    """Stages that end with these objectives and bounds, after 2 s each; and what each was asked."""
    asked, left = [], list(outcomes)

    def solve(gap, time_limit, start):
        asked.append((gap, time_limit, start))
        objective, bound, *status = left.pop(0)
        reached = relative_gap(objective, bound)
        history = (Progress(1, 1, 0, 2000, 1), Progress(2, 3, bound, objective, reached))
        (status,) = status or ["optimal" if reached <= gap else "time_limit"]
        return Solution(status, objective, bound, f"plan {objective}", None, 2, 3, history, None)

    return solve_in_stages(solve, STAGES), asked


def test_each_stage_starts_from_the_best_plan_and_the_clock_runs_on():
    solution, asked = run((1005, 996), (1000, 999.5), (1000, 999.95))
    assert asked == [(0.01, 600, None), (0.001, 5, "plan 1005"), (0.0001, 2, "plan 1000")]
    assert (solution.status, solution.seconds, solution.iterations) == ("optimal", 6, 9)
    assert [step.seconds for step in solution.history] == [1, 2, 3, 4, 5, 6]
    gaps = [step.gap for step in solution.history]
    assert gaps == sorted(gaps, reverse=True) and gaps[-1] == solution.gap


def test_a_stage_that_runs_out_loses_nothing_and_is_never_called_optimal():
    solution, asked = run((1005, 996), (1002, 900))
    assert len(asked) == 2
    assert (solution.status, solution.plan, solution.bound) == ("time_limit", "plan 1002", 996)
    solution, _ = run((1005, 996), (1000, 999.5), (1001, 990))
    assert (solution.status, solution.objective, solution.bound) == ("time_limit", 1000, 999.5)


def test_a_missed_first_gap_ends_the_solve():
    solution, asked = run((1000, 900))
    assert (solution.status, len(asked)) == ("time_limit", 1)


def test_a_gap_already_proven_is_not_sought_again():
    assert [gap for gap, *_ in run((1000, 999.5), (1000, 1000))[1]] == [0.01, 0.0001]
    # The first bound proves the second plan.
    solution, asked = run((1005, 1000), (1000, 900))
    assert (solution.status, solution.gap, len(asked)) == ("optimal", 0, 2)


def test_ctrl_c_or_a_bound_above_a_later_plan_gives_no_result():
    with pytest.raises(KeyboardInterrupt):
        run((1005, 996), (1000, 998, "interrupted"))
    with pytest.raises(InvalidBoundError):
        run((1005, 1000), (990, 900))
