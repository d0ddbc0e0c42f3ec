"""Small random touring services, and their optima by enumeration.

Routes, driving and the rules are worked out here from their definitions, with no code of the
package's.
"""

from itertools import combinations_with_replacement, product

import numpy as np

import mfrsp
from mfrsp import rules
from support.second_stage import SecondStage

# Sites, periods and the largest fleet, such that there are under 40,000 plans of one type.
SHAPES = [(3, 4, 2), (3, 4, 2), (4, 3, 2), (2, 5, 2), (3, 6, 1), (4, 6, 1), (2, 3, 3), (3, 2, 3)]


def build(fields):
    """An instance from fields as JSON gives them."""

    def housed(own):
        return own | {"depot": own.get("depot") and mfrsp.Depot(**own["depot"])}

    listed = [rules.from_dict(rule) for rule in fields.get("rules", ())]
    types = [mfrsp.VehicleType(**housed(kind)) for kind in fields.get("vehicle_types", ())]
    return mfrsp.Instance(**housed(fields) | {"rules": listed, "vehicle_types": types or None})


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
    if often(0.4):
        fields["shortage_cost"] = rng.integers(0, 25, customers)
    if often(0.4):
        fields["distance"] = np.where(
            rng.random((customers, sites)) < 0.3, np.inf, fields["distance"]
        )
    if often(0.35):
        shape = [(), sites, (periods, sites)][rng.integers(3)]
        fields["standing_capacity"] = rng.integers(1, 12, shape) * (rng.random(shape) < 0.4)
    if often(0.45):
        del fields["capacity"], fields["fixed_cost"]
        names = ["van", "bus", "truck"][: rng.choice([1, 2, 2, 2, 3])]
        fields["vehicle_types"] = [_vehicle_type(rng, name, sites) for name in names]
        fields["vehicle_types"][-1]["min_fleet"] = int(often(0.25))

    chosen = rng.choice(list(_RULES)[: None if per_day else 5], rng.integers(0, 4)).tolist()
    sizes = periods, periods // (per_day or periods), sites, customers
    fields["rules"] = [{"rule": k, **_RULES[k](rng, *sizes)} for k in chosen]
    # Otherwise the days of one vehicle depend on each other, which is refused.
    priced = any(kind["driving_cost"] for kind in types_of(fields))
    if ("WorkingDays" in chosen and (priced or "LongestDrive" in chosen)) or often(0.5):
        fields["depot"] = _depot(rng, sites)

    samples = rng.integers(0, 8 * waiting + 4, (3, periods // waiting, customers))
    upper = samples.max(axis=0) + rng.integers(0, 5, samples.shape[1:])
    return fields, mfrsp.Demand(samples, upper=upper)


def types_of(fields):
    """The fields of each type of vehicle, with the defaults filled in."""
    shared = {key: fields.get(key) for key in ("capacity", "fixed_cost", "depot")}
    shared |= {"driving_cost": fields.get("driving_cost", 0), "min_fleet": 0, "max_fleet": np.inf}
    return [
        shared | {key: value for key, value in kind.items() if value is not None}
        for kind in fields.get("vehicle_types", [{}])
    ]


def _depot(rng, sites):
    return dict(zip(["to_site", "from_site"], rng.integers(1, 35, (2, sites)), strict=True))


def _vehicle_type(rng, name, sites):
    capacity = rng.integers(4, 30)
    return {
        "name": name,
        "capacity": capacity,
        "fixed_cost": 2 * capacity + rng.integers(-6, 12),
        "max_fleet": rng.choice([None, 1, 1, 2]),
        "driving_cost": rng.choice([None, None, 0, 0.4]),
        "depot": _depot(rng, sites) if rng.random() < 0.4 else None,
    }


def _some(rng, low, high, shape, chance):
    """Limits from `low` to `high`, each given by that chance."""
    return np.where(rng.random(shape) < chance, rng.integers(low, high + 1, shape), None).tolist()


def _range(rng, sites, least, most):
    """Limits by site that do not cross."""
    pairs = zip(_some(rng, 1, least, sites, 0.4), _some(rng, *most, sites, 0.4), strict=True)
    pairs = [(a, b) if None in (a, b) else sorted([a, b]) for a, b in pairs]
    return {"least": [a for a, _ in pairs], "most": [b for _, b in pairs]}


def _gaps(rng, periods, days, sites, customers):
    calendar = np.cumsum(rng.integers(1, 3, days + 1)).tolist() if rng.random() < 0.3 else None
    return _range(rng, sites, days + 1, (2, days + 2)) | {"calendar": calendar}


def _changes(rng, periods, days, sites, customers):
    timetable = rng.binomial(2, 0.6 / sites, (periods, sites))
    return {"timetable": timetable.tolist(), "most": int(rng.integers(timetable.sum() // 2 + 2))}


# Those from Visits on need days.
_RULES = {
    "SiteLimit": lambda rng, t, d, j, i: {
        "most": _some(rng, 0, 1, [j, (t, j)][rng.integers(2)], 0.5)
    },
    "RequiredStops": lambda rng, t, d, j, i: {
        "least": _some(rng, 1, 1 + (rng.random() < 0.2), (t, j), 0.15)
    },
    "LongestDrive": lambda rng, t, d, j, i: {"most": int(rng.integers(8, 35))},
    "Changes": _changes,
    "Budget": lambda rng, t, d, j, i: {"most": int(rng.integers(20, 130))},
    "Visits": lambda rng, t, d, j, i: _range(rng, j, min(d, 2), (0, d)),
    "Gaps": _gaps,
    "WorkingDays": lambda rng, t, d, j, i: {"most": int(rng.integers(1, max(d, 2)))},
    "Access": lambda rng, t, d, j, i: {
        "within": _some(rng, 12, 35, i, 0.8),
        "days": rng.integers(1, d + 1, [(), i][rng.integers(2)]).tolist(),
    },
}


class Enumeration:
    """Every plan of a service that keeps its rules, and the first-stage cost of each."""

    def __init__(self, fields, demand):
        self._fields, self._demand = fields, demand
        self._waiting = fields.get("waiting_periods", 1)
        self._periods = demand.num_periods * self._waiting
        self._sites = len(fields["travel_periods"])
        self._per_day = fields.get("periods_per_day") or self._periods
        self._types, self._rules = types_of(fields), fields.get("rules", ())
        shape = self._periods, self._sites
        self._standing = np.broadcast_to(fields.get("standing_capacity", 0), shape)

    def cost(self, routes, types):
        """The first-stage cost of vehicles x periods `routes`; infinite if they break a rule."""
        stops, cost = self._vehicles(np.reshape(routes, (-1, self._periods)), types)
        return self._net(stops.sum(axis=0)[None], cost.sum()[None])[0]

    def capacity(self, routes, types):
        """Blocks x sites."""
        stops, _ = self._vehicles(np.reshape(routes, (-1, self._periods)), types)
        return self._by_block(np.tensordot(self._of("capacity", types), stops, 1))

    def fleets_allowed(self, types):
        """Whether each of plans x vehicles `types` keeps the bounds of the types."""
        counts = (types[..., None] == np.arange(len(self._types))).sum(axis=-2)
        return ((self._of("min_fleet") <= counts) & (counts <= self._of("max_fleet"))).all(axis=-1)

    def optimum(self, **options):
        """Infinite if there is no plan."""
        capacity, first = self._plans()
        second, best = SecondStage(self._fields, self._demand), np.inf
        # No model is below the mean cost of one of its distributions, which is a sum over blocks.
        known = self._demand.mean[None] if options["model"] == "mad" else self._demand.samples
        floor, seen = first.copy(), set()
        for block, samples in enumerate(known.transpose(1, 0, 2)):
            codes = capacity[:, block] @ 1000 ** np.arange(self._sites)
            _, one, same = np.unique(codes, return_index=True, return_inverse=True)
            floor += second.cost(capacity[one, block, None], samples).mean(axis=1)[same]
        for k in np.argsort(floor):
            if floor[k] >= best:
                break
            if (key := capacity[k].tobytes()) not in seen:
                seen.add(key)
                best = min(best, first[k] + second.risk(capacity[k], **options))
        return best

    def _of(self, field, types=slice(None)):
        return np.array([kind[field] for kind in self._types])[types]

    def _by_block(self, capacity):
        shape = *capacity.shape[:-2], self._demand.num_periods, self._waiting, self._sites
        return (capacity + self._standing).reshape(shape).sum(axis=-2)

    def _plans(self):
        """Plans x blocks x sites capacities, and their first-stage costs."""
        choices = range(len(self._types)), *[range(-1, self._sites)] * self._periods
        every = np.array(list(product(*choices)))
        stops, cost = self._vehicles(every[:, 1:], every[:, 0])
        stops, cost, types = (each[cost < np.inf] for each in (stops, cost, every[:, 0]))
        room, found = stops * self._of("capacity", types)[:, None, None], []
        for size in range(self._fields.get("min_fleet", 0), self._fields["max_fleet"] + 1):
            fleets = np.array(list(combinations_with_replacement(range(len(cost)), size)), int)
            fleets = fleets[self.fleets_allowed(types[fleets])]
            net = self._net(stops[fleets].sum(axis=1), cost[fleets].sum(axis=1))
            found.append(
                (self._by_block(room[fleets[net < np.inf]].sum(axis=1)), net[net < np.inf])
            )
        return map(np.concatenate, zip(*found, strict=True))

    def _vehicles(self, routes, types):
        """Routes x periods x sites stops, and what each spends: infinite if none may drive it."""
        stops, spent = 1 * (routes[..., None] == np.arange(self._sites)), np.empty(len(routes))
        standing = (stops * np.asarray(self._fields.get("stop_cost", 0))).sum(axis=(1, 2))
        for k, kind in enumerate(self._types):
            legs, possible = self._legs(routes, kind["depot"])
            for rule in self._rules:
                if rule["rule"] == "LongestDrive":
                    possible &= legs.max(axis=0) <= rule["most"]
                if rule["rule"] == "WorkingDays":
                    possible &= self._visits(stops).any(axis=2).sum(axis=1) <= rule["most"]
            cost = kind["fixed_cost"] + standing + kind["driving_cost"] * legs.sum(axis=0)
            spent = np.where(np.equal(types, k), np.where(possible, cost, np.inf), spent)
        return stops, spent

    def _legs(self, routes, depot):
        """Legs x routes distances, and whether each route keeps to the travel times."""
        fields, legs, possible = self._fields, [], np.ones(len(routes), dtype=bool)
        between, travel = np.array(fields["site_distance"]), np.array(fields["travel_periods"])
        last, when = np.full((2, len(routes)), -1)
        for t, here in enumerate(routes.T):
            moving = (here >= 0) & (last >= 0)
            same_day = when // self._per_day == t // self._per_day
            possible &= ~(moving & same_day) | (t - when - 1 >= travel[last, here])
            legs.append(moving * between[last, here])
            if depot:
                legs.append(((here >= 0) & (last < 0)) * np.array(depot["to_site"])[here])
            last, when = np.where(here >= 0, here, last), np.where(here >= 0, t, when)
            if depot and (t + 1) % self._per_day == 0:
                legs.append((last >= 0) * np.array(depot["from_site"])[last])
                last = np.full(len(routes), -1)
        return np.array(legs), possible

    def _visits(self, counts):
        days = self._periods // self._per_day
        return counts.reshape(len(counts), days, self._per_day, self._sites).any(axis=2)

    def _net(self, counts, spent):
        """What plans x periods x sites `counts` cost: infinite if they break a rule of a plan."""
        broken = self._break_site_rules(counts)
        for rule in self._rules:
            if rule["rule"] == "Budget":
                broken |= spent > rule["most"] + 1e-9
            elif rule["rule"] == "Changes":
                broken |= (rule["timetable"] - counts).clip(min=0).sum(axis=(1, 2)) > rule["most"]
            elif rule["rule"] == "Access":
                within = np.array(rule["within"], dtype=float)
                near = within >= np.array(self._fields["distance"], dtype=float).T
                days = (self._visits(counts + self._standing) @ near).sum(axis=1)
                broken |= ((days < rule["days"]) & ~np.isnan(within)).any(axis=1)
        reward = self._fields.get("stay_reward", 0) * counts.sum(axis=(1, 2))
        return np.where(broken, np.inf, spent - reward)

    def _break_site_rules(self, counts):
        visits, broken = self._visits(counts), np.zeros(len(counts), dtype=bool)
        for rule in self._rules:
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
        return broken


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
