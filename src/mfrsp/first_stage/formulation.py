"""The first stage as a MILP: a flow of vehicles, and the rows of the rules on top of it."""

import numpy as np
from scipy.sparse import csr_array

from mfrsp.arrays import Floats, Ints
from mfrsp.first_stage.program import Builder
from mfrsp.first_stage.stage import FirstStage, ScaledType
from mfrsp.problem import InputError, Plan
from mfrsp.problem.tours import OFF_DUTY, Arcs, join_stops
from mfrsp.rules.rows import NONE, Rows


class VehicleFlow:
    """Integer numbers of vehicles, joined by a flow along `arcs` where their order matters.

    Integer stops and shifts admit an integer flow, so the arcs are continuous.

    Attributes
    ----------
    fleet, on_duty, shifts, stops
        Columns: the vehicles, those at work in each shift, the sum of those, and periods x sites.
    most
        Periods x sites: the most vehicles that can stand there.
    arcs
        None if the order of the stops does not matter, or is left out.
    """

    def __init__(self, builder: Builder, stage: FirstStage, vehicle_type: ScaledType) -> None:
        periods, largest, roads = stage.num_periods, vehicle_type.fleet[1], vehicle_type.roads
        self.roads, ordered = roads, stage.in_order and vehicle_type.order_matters
        round_trip, cost = roads.round_trips(), stage.stop_cost
        self.most = np.minimum(stage.rows.most, largest) * (round_trip < np.inf)
        if not ordered:
            # A shift drives at least the longest of its stops' round trips, and so their mean.
            drive = vehicle_type.driving_cost * np.nan_to_num(round_trip, posinf=0.0)
            cost = cost + drive / roads.shift

        self.fleet = int(builder.columns(vehicle_type.fixed_cost, *vehicle_type.fleet, True))
        self.on_duty = builder.columns(np.zeros(periods // roads.shift), 0, largest, True)
        self.shifts = int(builder.sums(self.on_duty, largest * len(self.on_duty)))
        self.stops = builder.columns(cost, 0, self.most, True)
        within = builder.rows(np.zeros(len(self.on_duty)))
        builder.enter(within, self.fleet)
        builder.enter(within, self.on_duty, -1.0)

        self.arcs: Arcs | None = None
        if ordered:
            self.arcs = arcs = roads.arcs(self.most > 0)
            self._moves = builder.columns(vehicle_type.driving_cost * arcs.distance, 0, largest)
            stops, balance = self.stops[arcs.period, arcs.site], arcs.balance(len(within)).tocoo()
            nodes = builder.rows(np.zeros(balance.shape[0]), 0.0)
            builder.enter(nodes[balance.row], self._moves[balance.col], balance.data)
            builder.enter(nodes, np.concatenate([stops, stops, self.on_duty]), -1.0)
        else:
            at_work = builder.rows(np.zeros(periods))
            builder.enter(at_work, np.repeat(self.on_duty, roads.shift))
            builder.enter(at_work[:, None], self.stops, -1.0)

    def enter_arrivals(self, builder: Builder, rows: Ints, neighbours: int) -> None:
        """Add to runs x sites `rows` at least the vehicles that come to the site in that run.

        The runs are equal parts of the horizon. With `neighbours`, that many nearest sites count as
        the site too, so that driving between them is no arrival.
        """
        (periods, sites), between = self.stops.shape, self.roads.between
        if (arcs := self.arcs) is None:
            builder.enter(np.repeat(rows, periods // len(rows), axis=0), self.stops)
            return
        groups = np.argsort(between + between.T - np.eye(sites), axis=1)[:, : 1 + neighbours]
        belongs = np.zeros((sites + 1, sites), dtype=bool)  # sites, or none, x groups
        belongs[groups, np.arange(sites)[:, None]] = True
        starts, run = np.full(len(self.on_duty), NONE), arcs.period // (periods // len(rows))
        run, site = (np.concatenate([each, each, starts]) for each in (run, arcs.site))
        moves = np.flatnonzero(arcs.head != OFF_DUTY)
        arc, group = csr_array(belongs)[site[arcs.head[moves]]].nonzero()
        tail, head = arcs.tail[moves[arc]], arcs.head[moves[arc]]
        coming = (run[tail] != run[head]) | ~belongs[site[tail], group]
        builder.enter(rows[run[head], group][coming], self._moves[moves[arc]][coming])

    def routes(self, values: Floats) -> Ints:
        """Vehicles x periods sites at an integer solution, which drive least."""
        x = np.rint(values).astype(np.int64)
        return join_stops(self.roads, x[self.stops], x[self.fleet], x[self.on_duty])


class Formulation:
    """The `program` of a first stage.

    Each type of vehicle has a `VehicleFlow`. Rules see them only through quantities, and the second
    stage only through `by_block`.

    Attributes
    ----------
    fleet, stops
        Columns: the vehicles of all types, and periods x sites those that stand there.
    by_block
        Blocks x stations: the columns of the stops made there.
    """

    def __init__(self, stage: FirstStage) -> None:
        self._stage, self._builder, rows = stage, Builder(), stage.rows
        builder = self._builder
        self.flows = flows = [VehicleFlow(builder, stage, each) for each in stage.vehicle_types]
        for flow, days in zip(flows, rows.vehicle_days, strict=True):
            if days in rows.quantity and len(flow.on_duty) < rows.days:
                raise InputError(
                    "Working days can be limited only if each day starts from a depot, or if "
                    "driving has no cost and no limit; give a depot, or drop the working days."
                )
        fleets, shifts = np.array([(flow.fleet, flow.shifts) for flow in flows]).T
        self.fleet = int(builder.sums(fleets, stage.fleet[1], stage.fleet[0]))
        self._most = np.minimum(np.minimum(sum(f.most for f in flows), rows.most), stage.fleet[1])
        self.stops = flows[0].stops
        if len(flows) > 1:
            self.stops = builder.sums(np.stack([flow.stops for flow in flows], axis=2), self._most)
        builder.enter(builder.rows(rows.least[rows.least > 0]), self.stops[rows.least > 0])

        # Days x sites: the columns of the visits, and the sites at which a rule holds them down.
        self._visits = np.full((rows.days, stage.num_sites), NONE)
        self._limited = np.zeros(stage.num_sites, dtype=bool)
        capped = self._add_capped(rows)
        self._add_rules(rows, np.concatenate([fleets, shifts, self.stops.ravel(), capped]))
        self._add_budget(stage.budget)
        self.by_block = np.hstack([self._add_blocks(flow) for flow in flows])
        self.program = builder.finish()

    def plan(self, values: Floats) -> Plan:
        """The plan at an integer solution of the program. It costs no more than that solution."""
        routes = [flow.routes(values) for flow in self.flows]
        types = np.repeat(np.arange(len(routes)), [len(each) for each in routes])
        return self._stage.tidy(np.concatenate(routes), types)

    def tie_presence(self, builder: Builder, present: Ints, neighbours: int) -> None:
        """Add what holds of blocks x sites columns that are 1 if there is a stop, and else 0.

        These rows cut off no plan. Without them a rule or a drive sees only a sliver of a vehicle.
        """
        for size in range(1 + neighbours):
            self._require_arrivals(builder, present, size)
        rows = builder.rows_under(np.where(self._limited, present, NONE))
        periods = np.arange(self._stage.num_periods)
        parts = [periods * len(each) // len(periods) for each in (rows, self._visits)]
        block, day = np.unique(parts, axis=1)
        builder.enter(rows[block], self._visits[day])

    def _require_arrivals(self, builder: Builder, present: Ints, neighbours: int = 0) -> None:
        """Presence needs an arrival, which a fraction of a vehicle that stays on does not make."""
        if any(flow.arcs for flow in self.flows):
            rows = builder.rows_under(present)
            for flow in self.flows:
                flow.enter_arrivals(builder, rows, neighbours)

    def _add_blocks(self, flow: VehicleFlow) -> Ints:
        if (waiting := self._stage.instance.waiting_periods) == 1:
            return flow.stops
        stops, most = (each.reshape(-1, waiting, each.shape[1]) for each in (flow.stops, flow.most))
        return self._builder.sums(stops.transpose(0, 2, 1), most.sum(axis=1))

    def _add_budget(self, budget: float) -> None:
        if budget < np.inf:
            builder, stage = self._builder, self._stage
            row, cost = builder.rows(-budget), builder.cost
            for flow in self.flows:
                cost[flow.stops] += stage.stay_reward
            builder.enter(row, np.arange(len(cost)), -cost)

    def _add_capped(self, rows: Rows) -> Ints:
        """A column for each min(cap, sum of stops), tied to its stops on the sides that matter."""
        builder, count = self._builder, len(rows.cap)
        group, stop, cap, columns = rows.group, rows.member, np.array(rows.cap), self.stops.ravel()
        most = self._most.ravel()[stop]
        group, stop, most = group[most > 0], stop[most > 0], most[most > 0]
        pushed_up, held_down = (
            np.isin(rows.first_capped + np.arange(count), rows.quantity[side])
            for side in (rows.factor > 0, rows.factor < 0)
        )

        # One stop that cannot exceed the cap stands for itself, and a closed site for nothing.
        result, size = np.full(count, NONE), np.bincount(group, minlength=count)
        itself = (size[group] == 1) & (most <= cap[group])
        result[group[itself]] = columns[stop[itself]]
        own = (result == NONE) & (size > 0) & (pushed_up | held_down)
        result[own] = builder.columns(0.0, 0.0, cap[own], held_down[own])

        below = builder.rows_under(np.where(own & pushed_up, result, NONE))
        builder.enter(below[group], columns[stop])
        if "visits" in vars(rows):
            visits = rows.visits - rows.first_capped
            self._require_arrivals(builder, np.where(below[visits] == NONE, NONE, result[visits]))
            self._visits = result[visits]
            known = (result != NONE) | (size == 0)
            self._limited = known[visits].all(axis=0) & (own & held_down)[visits].any(axis=0)

        # Only a cap of 1 is ever held down.
        tied = (own & held_down)[group]
        above = builder.rows(np.zeros(tied.sum()))
        builder.enter(above, result[group[tied]], most[tied])
        builder.enter(above, columns[stop[tied]], -1.0)
        return result

    def _add_rules(self, rows: Rows, columns: Ints) -> None:
        """Add the rules' rows, but only one of each: closed days make many alike."""
        column = columns[rows.quantity]
        where = rows.row[column != NONE], column[column != NONE]
        shape = len(rows.floor), int(columns.max()) + 1
        matrix = csr_array((rows.factor[column != NONE], where), shape=shape)
        distinct = {}
        for k, floor in enumerate(rows.floor.tolist()):
            own = slice(*matrix.indptr[k : k + 2])
            distinct[floor, matrix.indices[own].tobytes(), matrix.data[own].tobytes()] = k
        kept = np.array(list(distinct.values()), dtype=np.int64)
        entries = matrix[kept].tocoo()
        numbers = self._builder.rows(rows.floor[kept])
        self._builder.enter(numbers[entries.row], entries.col, entries.data)
