"""What is measured, and the targets."""

from collections.abc import Callable, Iterable
from functools import partial
from itertools import product
from typing import Any, NamedTuple

from benchmarks import judges
from benchmarks.jobs import BASELINE, OURS, Job
from benchmarks.results import Record

MODELS = ("sp", "sp_cvar", "mad", "mad_cvar", "wasserstein", "wasserstein_cvar")
SOLVE = "solving.solve"


class Benchmark(NamedTuple):
    work: str
    must: str
    aim: str
    jobs: list[Job]
    judge: Callable[[list[Record]], judges.Finding]


def grid(**axes: Iterable[Any]) -> list[dict[str, Any]]:
    return [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]


def paper(instances: Iterable[int], models: Iterable[str], samples: Iterable[int] = (10,)) -> list:
    ranges = ("20-60", "50-100")
    return grid(instance=instances, range=ranges, capacity=(60, 100), samples=samples, model=models)


def solves(name: str, cells: list, must_gap: float | None = None, **options: Any) -> list[Job]:
    return [Job(name, SOLVE, cell, options, must_gap=must_gap) for cell in cells]


def against(name: str, cells: list, ours: dict, function: str, theirs: dict) -> list[Job]:
    """Our solve and a baseline's on each cell, to the same gap."""
    return [
        job
        for cell in cells
        for job in (
            Job(name, SOLVE, cell, {**ours, "gap": 1e-4, "time_limit": 600, "repeats": 9}),
            Job(name, function, cell, {**theirs, "gap": 1e-4}, BASELINE),
        )
    ]


def touring(name: str, cells: list, must_gap: float, gap: float, time_limit: float) -> list[Job]:
    """Our solve and the extensive form's on each cell, to the same gap."""
    ours, theirs = {"gap": gap, "time_limit": time_limit}, {"gap": gap, "method": "extensive"}
    return [
        Job(name, SOLVE, cell, options, role, must_gap=must_gap)
        for cell in cells
        for role, options in ((OURS, ours), (BASELINE, theirs))
    ]


def beside_checkout(name: str, work: str, cells: list, repeats: int) -> Benchmark:
    """Each cell by this code, and straight afterwards by that of `--checkout`."""
    options = {"gap": 1e-4, "time_limit": 120, "repeats": repeats}
    jobs = [
        job
        for cell in cells
        for job in (
            Job(name, SOLVE, cell, options),
            Job(name, "solving.solve_in_checkout", cell, {**options, "checkout": None}, BASELINE),
        )
    ]
    judge = partial(judges.slow_down, most=1.15)
    return Benchmark(
        f"{work}, beside another checkout", "at most 15% slower", "faster", jobs, judge
    )


_SMALL, _PENNSYLVANIA = paper((1, 2, 3), MODELS), grid(place=["pennsylvania"], model=["mad"])
_SIZED = ("weekly_clinic", "monthly_pantry")
_RISKY = [m for m in MODELS if m not in ("sp", "mad")] + [f"{m}_mixed" for m in MODELS[::2]]
_PUBLISHED = {"formulation": "published"}
_PAPERS_METHOD = {**_PUBLISHED, "method": "decomposition"}
_INSTANCE_3 = {"instance": 3, "range": "20-60", "capacity": 100, "samples": 10}

BENCHMARKS = {
    "small": Benchmark(
        "Instances 1-3, six models, exact, N = 10, to 0.01%",
        "median 3 s, none over 60 s",
        "median 0.5 s",
        solves("small", _SMALL, gap=1e-4, time_limit=60),
        partial(judges.solve_times, must=3, aim=0.5, longest=60),
    ),
    "exact": Benchmark(
        "Instances 1-10, six models, exact, N = 10 and 50",
        "1% in 60 s, under 2 GB",
        "0.1% in 60 s",
        solves("exact", paper(range(1, 11), MODELS, (10, 50)), 1e-2, gap=1e-3, time_limit=60),
        partial(judges.gaps, must=(1e-2, 60), aim=(1e-3, 60), megabytes=2000),
    ),
    "published": Benchmark(
        "Instances 1-10, four robust models, published, N = 10 and 50",
        "5% in 60 s",
        "1% in 60 s",
        solves(
            "published",
            paper(range(1, 11), MODELS[2:], (10, 50)),
            5e-2,
            **_PUBLISHED,
            gap=1e-2,
            time_limit=60,
        ),
        partial(judges.gaps, must=(5e-2, 60), aim=(1e-2, 60)),
    ),
    "algorithm1": Benchmark(
        "Against the paper's Algorithm 1: Instance 1, published MAD",
        "100 x faster",
        "1,000 x",
        against("algorithm1", paper([1], ["mad"]), _PUBLISHED, SOLVE, _PAPERS_METHOD),
        partial(judges.speed_up, must=100, aim=1000),
    ),
    "saa": Benchmark(
        "Against the paper's per-vehicle SAA: Instance 1, N = 10",
        "30 x faster",
        "300 x",
        against("saa", paper([1], ["sp"]), {}, SOLVE, _PAPERS_METHOD),
        partial(judges.speed_up, must=30, aim=300),
    ),
    "rsome": Benchmark(
        "Against RSOME with affine recourse: Instance 1, MAD, parked fleet",
        "500 x faster",
        "2,000 x",
        against("rsome", paper([1], ["mad"]), {"parked": True}, "affine.solve", {}),
        partial(judges.speed_up, must=500, aim=2000, same_model=False),
    ),
    "simulation": Benchmark(
        "Against a warm HiGHS LP a period: Instance 3, 10,000 scenarios",
        "25 x faster; 1.7 x more on 2 threads",
        "60 x",
        [
            job
            # Capacity binds less often under the larger MAD fleet, which suits the kernel.
            for cell in ({**_INSTANCE_3, "model": model} for model in ("sp", "mad"))
            for job in (
                Job("simulation", "simulating.kernel", cell),
                Job("simulation", "simulating.threaded", cell, {"threads": 2}, "threads", cores=2),
                Job("simulation", "simulating.warm_lp", cell, role=BASELINE),
            )
        ],
        partial(judges.simulation, must=25, aim=60, threaded=1.7),
    ),
    "calibration": Benchmark(
        "The paper's 28 radii x 30 splits: Instance 3, N = 10, exact, each solve to 1%",
        "120 s",
        "20 s",
        [Job("calibration", "solving.calibrate", _INSTANCE_3, {"gap": 1e-2, "time_limit": 600})],
        partial(judges.gaps, must=(1e-2, 120), aim=(1e-2, 20)),
    ),
    "pennsylvania": Benchmark(
        "Pennsylvania, overnight moves, MAD, to 0.01%",
        "15 s",
        "3 s",
        solves("pennsylvania", _PENNSYLVANIA, time_limit=120),
        partial(judges.gaps, must=(1e-4, 15), aim=(1e-4, 3)),
    ),
    "sites100": Benchmark(
        "100 sites x 7 days x 52 weeks, overnight moves, SP and MAD",
        "2% in 300 s, under 2 GB",
        "0.5% in 60 s",
        solves("sites100", grid(sites=[100], model=["sp", "mad"]), 2e-2, gap=5e-3, time_limit=300),
        partial(judges.gaps, must=(2e-2, 300), aim=(5e-3, 60), megabytes=2000),
    ),
    "sites300": Benchmark(
        "300 customers x 300 sites x 7 days x 52 weeks, SP and MAD",
        "a proven gap at a 300 s limit, under 4 GB",
        "2%",
        solves("sites300", grid(sites=[300], model=["sp", "mad"]), gap=2e-2, time_limit=300),
        partial(judges.any_gap, limit=300, aim=2e-2, megabytes=4000),
    ),
    "food_bank": Benchmark(
        "The food bank's month, with and without a visit to every stop, MAD, to 0.01%",
        "10 s",
        "1 s",
        touring(
            "food_bank",
            grid(service=["food_bank"], min_visits=[0, 1], model=["mad"]),
            1e-4,
            1e-4,
            60,
        ),
        partial(judges.beside_extensive, must=(1e-4, 10), aim=(1e-4, 1)),
    ),
    "services": Benchmark(
        "A weekly clinic and a monthly pantry, SP and MAD",
        "1% in 30 s, under 2 GB",
        "0.1% in 10 s",
        touring("services", grid(service=_SIZED, model=["sp", "mad"]), 1e-2, 1e-3, 30),
        partial(judges.beside_extensive, must=(1e-2, 30), aim=(1e-3, 10), megabytes=2000),
    ),
    "services_risk": Benchmark(
        "The same with a CVaR, and under Wasserstein",
        "3% in 60 s, under 2 GB",
        "1% in 60 s",
        touring("services_risk", grid(service=_SIZED, model=_RISKY), 3e-2, 1e-2, 60),
        partial(judges.beside_extensive, must=(3e-2, 60), aim=(1e-2, 60), megabytes=2000),
    ),
    "fortnight": Benchmark(
        "A fortnightly round with `Access` and `Gaps`, SP and MAD",
        "1% in 30 s",
        "0.1% in 10 s",
        touring(
            "fortnight", grid(service=["fortnightly_round"], model=["sp", "mad"]), 1e-2, 1e-3, 30
        ),
        partial(judges.beside_extensive, must=(1e-2, 30), aim=(1e-3, 10)),
    ),
    "mixed_fleet": Benchmark(
        "The weekly clinic with three vehicle types and two depots, SP and MAD",
        "2% in 60 s",
        "0.5% in 60 s",
        touring("mixed_fleet", grid(service=["mixed_clinic"], model=["sp", "mad"]), 2e-2, 5e-3, 60),
        partial(judges.beside_extensive, must=(2e-2, 60), aim=(5e-3, 60)),
    ),
    "library": Benchmark(
        "2 vans, 40 sites, 10 days of 4 stops, a depot, `Visits` and `Gaps`, SP and MAD",
        "a plan in 10 s, and 5% in 120 s",
        "1% in 120 s",
        touring(
            "library",
            grid(service=["library"], seed=range(3), model=["sp", "mad"]),
            5e-2,
            1e-2,
            120,
        ),
        partial(judges.beside_extensive, must=(5e-2, 120), aim=(1e-2, 120), first_plan=10),
    ),
    "small_beside": beside_checkout("small_beside", "`small`", _SMALL, 3),
    "pennsylvania_beside": beside_checkout(
        "pennsylvania_beside", "`pennsylvania`", _PENNSYLVANIA, 9
    ),
    "scaling": Benchmark(
        "The kernel with ten times the samples, periods or test scenarios",
        "time and memory grow about tenfold (12 x) or less",
        "",
        [
            Job("scaling", "growth.tenfold", cell)
            for cell in grid(grows=["sp_samples", "wasserstein_samples", "periods", "scenarios"])
        ],
        partial(judges.growth, most=12),
    ),
    "streaming": Benchmark(
        "A million test scenarios of Instance 3",
        "bounded memory (under half of their size)",
        "",
        [Job("streaming", "growth.stream", _INSTANCE_3, {"scenarios": 1_000_000})],
        judges.streaming,
    ),
    "help": Benchmark(
        "`mfrsp --help`",
        "0.5 s",
        "",
        [Job("help", "starting.help_page")],
        partial(judges.seconds, must=0.5),
    ),
    "compilation": Benchmark(
        "Compilation, which no other row includes",
        "a second run compiles nothing",
        "",
        [
            Job("compilation", "starting.compilation", cell)
            for cell in grid(start=["alone", "together", "read_only"])
        ],
        judges.compilation,
    ),
}
