"""What is measured."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from itertools import product
from typing import Any, NamedTuple

from benchmarks import summaries
from benchmarks.jobs import BASELINE, OURS, Job
from benchmarks.results import Record

MODELS = ("sp", "sp_cvar", "mad", "mad_cvar", "wasserstein", "wasserstein_cvar")
SOLVE = "solving.solve"


class Benchmark(NamedTuple):
    name: str
    work: str
    jobs: list[Job]
    summary: Callable[[list[Record]], str]


def grid(**axes: Iterable[Any]) -> list[dict[str, Any]]:
    return [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]


def paper(instances: Iterable[int], models: Iterable[str], samples: Iterable[int] = (10,)) -> list:
    ranges = ("20-60", "50-100")
    return grid(instance=instances, range=ranges, capacity=(60, 100), samples=samples, model=models)


def solves(
    name: str,
    work: str,
    cells: list,
    marks: Sequence[float],
    limit: float,
    summary: Callable[..., str] = summaries.gaps,
    **options: Any,
) -> Benchmark:
    """Solves to the last of the gaps `marks`, within `limit` seconds or the cell's own limit."""
    options["gap"] = marks[-1]
    jobs = [
        Job(name, SOLVE, cell, {**options, "time_limit": cell.get("limit", limit)}, loose=marks[0])
        for cell in cells
    ]
    return Benchmark(name, work, jobs, partial(summary, marks=marks))


def touring(name: str, work: str, cells: list, marks: Sequence[float], limit: float) -> Benchmark:
    """Our solve and the extensive form's on each cell, to the same gap."""
    jobs = [
        Job(name, SOLVE, cell, {"gap": marks[-1], **options}, role, loose=marks[0])
        for cell in cells
        for role, options in ((OURS, {"time_limit": limit}), (BASELINE, _EXTENSIVE))
    ]
    return Benchmark(name, work, jobs, partial(summaries.beside_extensive, marks=marks))


def against(
    name: str,
    work: str,
    cells: list,
    ours: dict,
    theirs: dict,
    function: str = SOLVE,
    gap: float = 1e-4,
) -> Benchmark:
    """Our solve and a baseline's on each cell, to the same gap."""
    jobs = [
        job
        for cell in cells
        for job in (
            Job(name, SOLVE, cell, {**ours, "gap": gap, "time_limit": 600, "repeats": 9}),
            Job(name, function, cell, {**theirs, "gap": gap}, BASELINE),
        )
    ]
    return Benchmark(name, f"{work}, to {100 * gap:g}%", jobs, summaries.speed_up)


def beside_checkout(name: str, cells: list, repeats: int) -> Benchmark:
    """Each cell by this code, and straight afterwards by that of `--checkout`."""
    own, options = f"{name}_beside", {"gap": 1e-4, "time_limit": 120, "repeats": repeats}
    jobs = [
        job
        for cell in cells
        for job in (
            Job(own, SOLVE, cell, options),
            Job(own, "solving.solve_in_checkout", cell, {**options, "checkout": None}, BASELINE),
        )
    ]
    return Benchmark(own, f"`{name}`, beside another checkout", jobs, summaries.slow_down)


def listed(
    name: str, work: str, function: str, cells: list, template: str, **options: Any
) -> Benchmark:
    """A measurement of each cell, whose figures fill in `template`."""
    jobs = [Job(name, function, cell, options) for cell in cells]
    return Benchmark(name, work, jobs, partial(summaries.listed, template=template))


_SMALL, _PENNSYLVANIA = paper((1, 2, 3), MODELS), grid(place=["pennsylvania"], model=["mad"])
_SIZED, _PLAIN = ("weekly_clinic", "monthly_pantry"), ("sp", "mad")
_RISKY = [m for m in MODELS if m not in _PLAIN] + [f"{m}_mixed" for m in MODELS[::2]]
_PUBLISHED, _EXTENSIVE = {"formulation": "published"}, {"method": "extensive"}
_PAPERS_METHOD = {**_PUBLISHED, "method": "decomposition"}
_INSTANCE_3 = {"instance": 3, "range": "20-60", "capacity": 100, "samples": 10}

_ALL = [
    solves("small", "Instances 1-3, six models, exact, N = 10", _SMALL, [1e-4], 60),
    solves(
        "exact",
        "Instances 1-10, six models, exact, N = 10 and 50, within 60 s",
        paper(range(1, 11), MODELS, (10, 50)),
        [1e-2, 1e-3],
        60,
    ),
    solves(
        "published",
        "Instances 1-10, four robust models, published, N = 10 and 50",
        paper(range(1, 11), MODELS[2:], (10, 50)),
        [5e-2, 1e-2],
        60,
        **_PUBLISHED,
    ),
    solves("pennsylvania", "Pennsylvania, overnight moves, MAD", _PENNSYLVANIA, [1e-4], 120),
    solves(
        "hard",
        "Three hard problems on real histories, within 60 s",
        grid(history=["montgomery_calls", "chicago_vaccinations"], model=["wasserstein"])
        + grid(history=["montgomery_hourly"], model=["sp"]),
        [1e-2, 1e-3],
        60,
        summaries.each_solve,
    ),
    solves(
        "sites100",
        "100 sites x 7 days x 52 weeks, overnight moves",
        grid(sites=[100], model=_PLAIN),
        [2e-2, 5e-3],
        300,
        summaries.each_solve,
    ),
    solves(
        "sites300",
        "300 sites x 7 days x 52 weeks, overnight moves",
        grid(sites=[300], model=_PLAIN),
        [2e-2],
        300,
        summaries.each_solve,
    ),
    solves(
        "sites3000",
        "3,000 sites x 7 days x 12 weeks, overnight moves",
        grid(sites=[3000], weeks=[12], model=["sp", "mad"], limit=[10, 120]),
        [5e-2, 1e-2],
        120,
        summaries.each_solve,
    ),
    against(
        "extensive",
        "Against the extensive form on HiGHS: Instances 1-3, N = 10, and Pennsylvania, SP",
        paper((1, 2, 3), ["sp"]) + grid(place=["pennsylvania"], model=["sp"]),
        {},
        _EXTENSIVE,
        gap=1e-3,
    ),
    against(
        "algorithm1",
        "Against the paper's Algorithm 1: Instance 1, published MAD",
        paper([1], ["mad"]),
        _PUBLISHED,
        _PAPERS_METHOD,
    ),
    against(
        "saa",
        "Against the paper's per-vehicle SAA: Instance 1, N = 10",
        paper([1], ["sp"]),
        {},
        _PAPERS_METHOD,
    ),
    against(
        "rsome",
        "Against RSOME with affine recourse: Instance 1, MAD, parked fleet",
        paper([1], ["mad"]),
        {"parked": True},
        {},
        "affine.solve",
    ),
    Benchmark(
        "simulation",
        "Against a warm HiGHS LP a period: Instance 3, 10,000 scenarios",
        [
            job
            # Capacity binds less often under the larger MAD fleet, which suits the kernel.
            for cell in ({**_INSTANCE_3, "model": model} for model in _PLAIN)
            for job in (
                Job("simulation", "simulating.kernel", cell),
                Job("simulation", "simulating.threaded", cell, {"threads": 2}, "threads", cores=2),
                Job("simulation", "simulating.warm_lp", cell, role=BASELINE),
            )
        ],
        summaries.simulation,
    ),
    listed(
        "calibration",
        "The paper's 28 radii x 30 splits: Instance 3, N = 10, exact, each solve to 1%",
        "solving.calibrate",
        [_INSTANCE_3],
        "{seconds:.3g} s; worst gap {gap:.2%}",
        gap=1e-2,
        time_limit=600,
    ),
    touring(
        "food_bank",
        "The food bank's month, with and without a visit to every stop, MAD",
        grid(service=["food_bank"], min_visits=[0, 1], model=["mad"]),
        [1e-4],
        60,
    ),
    touring(
        "services",
        "A weekly clinic and a monthly pantry, SP and MAD",
        grid(service=_SIZED, model=_PLAIN),
        [1e-2, 1e-3],
        30,
    ),
    touring(
        "services_risk",
        "The same with a CVaR, and under Wasserstein",
        grid(service=_SIZED, model=_RISKY),
        [3e-2, 1e-2],
        60,
    ),
    touring(
        "fortnight",
        "A fortnightly round with `Access` and `Gaps`, SP and MAD",
        grid(service=["fortnightly_round"], model=_PLAIN),
        [1e-2, 1e-3],
        30,
    ),
    touring(
        "mixed_fleet",
        "The weekly clinic with three vehicle types and two depots, SP and MAD",
        grid(service=["mixed_clinic"], model=_PLAIN),
        [2e-2, 5e-3],
        60,
    ),
    touring(
        "library",
        "2 vans, 40 sites, 10 days of 4 stops, a depot, `Visits` and `Gaps`, SP and MAD",
        grid(service=["library"], seed=range(3), model=_PLAIN),
        [5e-2, 1e-2],
        120,
    ),
    beside_checkout("small", _SMALL, 3),
    beside_checkout("pennsylvania", _PENNSYLVANIA, 9),
    listed(
        "scaling",
        "The kernel with ten times the samples, periods or test scenarios",
        "growth.tenfold",
        grid(grows=["sp_samples", "wasserstein_samples", "periods", "scenarios"]),
        "{grows}: time {time:.1f} x, memory {memory:.1f} x",
    ),
    listed(
        "streaming",
        "A million test scenarios of Instance 3",
        "growth.stream",
        [_INSTANCE_3],
        "{input_mb:,.0f} MB of scenarios in {seconds:.3g} s",
        scenarios=1_000_000,
    ),
    listed("help", "`mfrsp --help`", "starting.help_page", [{}], "{seconds:.2g} s"),
    listed(
        "compilation",
        "Compilation, which no other row includes",
        "starting.compilation",
        grid(start=["alone", "together", "read_only"]),
        "{start}: {seconds:.3g} s with {first_compiled} compiled, "
        "then {second_seconds:.2g} s with {second_compiled}",
    ),
]
BENCHMARKS = {benchmark.name: benchmark for benchmark in _ALL}
