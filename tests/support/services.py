"""Small random touring services, and their optima by enumeration.

Routes, driving and the rules are worked out here from their definitions. Only the second stage of
given counts is the package's, on an instance that does not tour.
"""

from functools import cache
from itertools import combinations_with_replacement, product

import numpy as np

import mfrsp
from mfrsp import rules
from mfrsp.ambiguity import Model

# Sites, periods and the largest fleet, such that there are under 40,000 plans.
SHAPES = [(3, 4, 2), (3, 4, 2), (4, 3, 2), (2, 5, 2), (3, 6, 1), (4, 6, 1), (2, 3, 3), (3, 2, 3)]


def build(fields):
    """An instance from fields as JSON gives them."""
    depot = fields.get("depot") and mfrsp.Depot(**fields["depot"])
    listed = [rules.from_dict(rule) for rule in fields.get("rules", ())]
    return mfrsp.Instance(**fields | {"depot": depot, "rules": listed})


def random_service(rng, shapes=SHAPES):
    """The fields of an instance with a random mix of everything, and its demand."""
    sites, periods, fleet = shapes[rng.integers(len(shapes))]
    divisors = [k for k in range(1, periods + 1) if periods % k == 0]
    waiting, customers = int(rng.choice(divisors)), rng.integers(2, max(sites, 4) + 1)
    per_day = int(rng.choice([1, *divisors])) if rng.random() < 0.8 else None

    def often(chance):
        return bool(rng.random() < chance)

    between = 1 - np.eye(sites)
    fields = {
        "distance": rng.integers(0, 40, (customers, sites)),
        "site_distance": rng.integers(1, 40, (sites, sites)) * between,
        "travel_periods": rng.integers(0, rng.integers(1, 4), (sites, sites)) * between,
        "capacity": rng.integers(5, 25),
        "fixed_cost": rng.integers(5, 60),
        "assignment_cost": 0.25,
        "shortage_cost": rng.integers(6, 16),
        "stay_reward": rng.choice([0, 0, 0.5, 4]),
        "min_fleet": int(often(0.25)),
        "max_fleet": fleet,
        "waiting_periods": waiting,
        "periods_per_day": per_day,
        "stop_cost": rng.integers(0, 25, [(), sites, (periods, sites)][rng.integers(3)])
        * often(0.6),
        "driving_cost": rng.choice([0, 0.2, 0.7]),
    }
    kinds = list(_RULES)[: 6 if per_day else 3]
    chosen = rng.choice(kinds, rng.integers(0, 4)).tolist()
    days = periods // (per_day or periods)
    fields["rules"] = [{"rule": k, **_RULES[k](rng, periods, days, sites)} for k in chosen]
    # Otherwise the days of one vehicle depend on each other, which is refused.
    tied = "WorkingDays" in chosen and (fields["driving_cost"] or "LongestDrive" in chosen)
    if tied or often(0.5):
        to_site, from_site = rng.integers(1, 35, (2, sites))
        fields["depot"] = {"to_site": to_site, "from_site": from_site}

    samples = rng.integers(0, 8 * waiting + 4, (3, periods // waiting, customers))
    upper = samples.max(axis=0) + rng.integers(0, 5, samples.shape[1:])
    return fields, mfrsp.Demand(samples, upper=upper)


def _some(rng, low, high, shape, chance):
    """Limits from `low` to `high`, each given by that chance."""
    return np.where(rng.random(shape) < chance, rng.integers(low, high + 1, shape), None).tolist()


def _range(rng, sites, least, most):
    """Limits by site that do not cross."""
    pairs = zip(_some(rng, 1, least, sites, 0.4), _some(rng, *most, sites, 0.4), strict=True)
    pairs = [(a, b) if None in (a, b) else sorted([a, b]) for a, b in pairs]
    return {"least": [a for a, _ in pairs], "most": [b for _, b in pairs]}


def _gaps(rng, periods, days, sites):
    calendar = np.cumsum(rng.integers(1, 3, days + 1)).tolist() if rng.random() < 0.3 else None
    return _range(rng, sites, days + 1, (2, days + 2)) | {"calendar": calendar}


_RULES = {
    "SiteLimit": lambda rng, t, d, j: {"most": _some(rng, 0, 1, [j, (t, j)][rng.integers(2)], 0.5)},
    "RequiredStops": lambda rng, t, d, j: {
        "least": _some(rng, 1, 1 + (rng.random() < 0.2), (t, j), 0.15)
    },
    "LongestDrive": lambda rng, t, d, j: {"most": int(rng.integers(8, 35))},
    "Visits": lambda rng, t, d, j: _range(rng, j, min(d, 2), (0, d)),
    "Gaps": _gaps,
    "WorkingDays": lambda rng, t, d, j: {"most": int(rng.integers(1, max(d, 2)))},
}


class Enumeration:
    """Every plan of a service that keeps its rules, and the first-stage cost of each."""

    def __init__(self, fields, demand):
        self._fields, self._demand = fields, demand
        self._waiting = fields.get("waiting_periods", 1)
        self._periods = demand.num_periods * self._waiting
        self._sites = len(fields["travel_periods"])
        self._per_day = fields.get("periods_per_day") or self._periods

    def cost(self, routes):
        """The first-stage cost of vehicles x periods `routes`; infinite if they break a rule."""
        stops, cost = self._vehicles(np.reshape(routes, (-1, self._periods)))
        return cost.sum() if self._allowed(stops.sum(axis=0)[None])[0] else np.inf

    def optimum(self, **options):
        """Infinite if there is no plan."""
        counts, first = self._plans()
        keys = ("distance", "travel_periods", "capacity", "assignment_cost", "shortage_cost")
        plain = mfrsp.Instance(**{key: self._fields[key] for key in keys}, fixed_cost=1)
        model, best = Model(plain, self._demand, mfrsp.Settings(**options)), np.inf
        # No model is below the mean over the samples, which is a sum over blocks.
        floor = first + sum(self._mean(model, b, counts[:, b]) for b in range(counts.shape[1]))
        priced = cache(lambda key: model.second_stage_cost(np.reshape(key, counts.shape[1:])))
        for k in np.argsort(floor):
            if floor[k] >= best:
                break
            best = min(best, first[k] + priced(tuple(counts[k].flat)))
        return best

    def _mean(self, model, block, counts):
        codes = counts @ (counts.max(initial=0) + 1) ** np.arange(self._sites)
        _, first, same = np.unique(codes, return_index=True, return_inverse=True)
        served = (model.network.serve(counts[[k]], self._demand.samples[:, [block]]) for k in first)
        price = self._fields["shortage_cost"]
        return np.array([(each.assignment_cost + price * each.unmet).mean() for each in served])[
            same
        ]

    def _plans(self):
        """Plans x blocks x sites stops, and their costs."""
        routes = np.array(list(product(range(-1, self._sites), repeat=self._periods)))
        stops, cost = self._vehicles(routes)
        stops, cost = stops[cost < np.inf], cost[cost < np.inf]
        fleets = [
            np.array(list(combinations_with_replacement(range(len(cost)), size)), dtype=int)
            for size in range(self._fields.get("min_fleet", 0), self._fields["max_fleet"] + 1)
        ]
        counts = np.concatenate([stops[fleet].sum(axis=1) for fleet in fleets])
        costs = np.concatenate([cost[fleet].sum(axis=1) for fleet in fleets])
        allowed = self._allowed(counts)
        shape = len(counts), self._demand.num_periods, self._waiting, self._sites
        return counts.reshape(shape).sum(axis=2)[allowed], costs[allowed]

    def _vehicles(self, routes):
        """Routes x periods x sites stops, and each route's cost: infinite if none may drive it."""
        fields, stops = self._fields, 1 * (routes[..., None] == np.arange(self._sites))
        legs, possible = self._legs(routes)
        for rule in fields.get("rules", ()):
            if rule["rule"] == "LongestDrive":
                possible &= legs.max(axis=0) <= rule["most"]
            if rule["rule"] == "WorkingDays":
                possible &= self._visits(stops).any(axis=2).sum(axis=1) <= rule["most"]
        net = np.asarray(fields.get("stop_cost", 0)) - fields.get("stay_reward", 0)
        cost = (stops * net).sum(axis=(1, 2)) + fields.get("driving_cost", 0) * legs.sum(axis=0)
        return stops, np.where(possible, fields["fixed_cost"] + cost, np.inf)

    def _legs(self, routes):
        """Legs x routes distances, and whether each route keeps to the travel times."""
        fields, legs, possible = self._fields, [], np.ones(len(routes), dtype=bool)
        between, travel = np.array(fields["site_distance"]), np.array(fields["travel_periods"])
        last, when = np.full((2, len(routes)), -1)
        for t, here in enumerate(routes.T):
            moving = (here >= 0) & (last >= 0)
            same_day = when // self._per_day == t // self._per_day
            possible &= ~(moving & same_day) | (t - when - 1 >= travel[last, here])
            legs.append(moving * between[last, here])
            if depot := fields.get("depot"):
                legs.append(((here >= 0) & (last < 0)) * np.array(depot["to_site"])[here])
            last, when = np.where(here >= 0, here, last), np.where(here >= 0, t, when)
            if depot and (t + 1) % self._per_day == 0:
                legs.append((last >= 0) * np.array(depot["from_site"])[last])
                last = np.full(len(routes), -1)
        return np.array(legs), possible

    def _visits(self, counts):
        days = self._periods // self._per_day
        return counts.reshape(len(counts), days, self._per_day, self._sites).any(axis=2)

    def _allowed(self, counts):
        """Whether each of plans x periods x sites `counts` keeps the rules about sites."""
        visits, broken = self._visits(counts), np.zeros(len(counts), dtype=bool)
        for rule in self._fields.get("rules", ()):
            # None becomes NaN, which no comparison breaks.
            least, most = (np.array(rule.get(side), dtype=float) for side in ("least", "most"))
            if rule["rule"] in ("SiteLimit", "RequiredStops"):
                values = counts
            elif rule["rule"] == "Visits":
                values = visits.sum(axis=1, keepdims=True)
            elif rule["rule"] == "Gaps":
                values = _gaps_after(visits, rule.get("calendar"))
                broken |= (~visits.any(axis=1) & ~np.isnan(most)).any(axis=1)
            else:
                continue
            broken |= ((values < least) | (values > most)).any(axis=(1, 2))
        return ~broken


def _gaps_after(visits, calendar):
    """Plans x days x sites: the days from each visit to the next, and NaN where there is none."""
    days = visits.shape[1]
    *dates, end = calendar or range(days + 1)
    dates += [date + end - dates[0] for date in dates]
    gaps = np.full(visits.shape, np.nan)
    for day, ahead in product(range(days), range(days, 0, -1)):
        both = visits[:, day] & visits[:, (day + ahead) % days]
        gaps[:, day][both] = dates[day + ahead] - dates[day]
    return gaps
