"""Show that the published formulations overstate the worst case: python examples/mccormick.py

One vehicle stands beside one customer for one period. It serves up to 10 units for nothing, and
each further unit costs 1, so demand W costs Q(W) = max(0, W - 10). W lies in [0, 20], with mean 10.

Exact. Half of any deviation from the mean is upward, so the worst mean of Q is MAD / 2. If the
only sample is 10, moving it up costs what it is moved, so the worst mean in the Wasserstein ball
is the radius (up to 10).

Published. Q(W) is the maximum over 0 <= lambda <= 1 of lambda W - 10 lambda, and McCormick's
inequalities put min(20 lambda, W) in the place of lambda W. At W = 10 and lambda = 1/2 that is 10,
where the product is 5. So W = 10, which costs nothing, is priced at 10 - 5 = 5, and no deviation
from the mean or from the sample is needed to get there.
"""

import mfrsp

INSTANCE = mfrsp.Instance(
    distance=[[0]],
    travel_periods=[[0]],
    capacity=10,
    fixed_cost=0,
    assignment_cost=0,
    shortage_cost=1,
    min_fleet=1,
    max_fleet=1,
)


def costs(model, mad=0, radius=None):
    """The optimum of the exact formulation, and that of the paper's algorithm."""
    demand = mfrsp.Demand(samples=[[[10]]], lower=[[0]], upper=[[20]], mad=[[mad]])
    options = {"model": model, "radius": radius, "gap": 0}
    exact = mfrsp.solve(INSTANCE, demand, **options)
    published = mfrsp.solve(
        INSTANCE, demand, **options, formulation="published", method="decomposition"
    )
    return exact.objective, published.objective


def main():
    rows = {"sp": costs("sp")}
    rows |= {f"mad, MAD {mad}": costs("mad", mad=mad) for mad in (0, 4, 10)}
    rows |= {f"wasserstein, radius {r}": costs("wasserstein", radius=r) for r in (0, 4, 10)}
    print(f"{'model':<24}{'exact':>8}{'published':>12}")
    for label, (exact, published) in rows.items():
        print(f"{label:<24}{exact:>8.2f}{published:>12.2f}")


if __name__ == "__main__":
    main()
