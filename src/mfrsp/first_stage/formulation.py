"""The first stage as a MILP: a flow of vehicles, and the rows of the rules on top of it."""

import numpy as np
from scipy.sparse import csr_array

from mfrsp.arrays import Floats, Ints
from mfrsp.first_stage.flow import Flow
from mfrsp.first_stage.program import Builder
from mfrsp.first_stage.stage import FirstStage
from mfrsp.problem import InputError, Plan
from mfrsp.rules.rows import NONE, Rows


class Formulation:
    """The `program` of a first stage.

    Each type of vehicle has a `Flow`. Rules see them only through quantities, and the second stage
    only through `by_block`.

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
        self.flows = flows = [Flow(builder, stage, kind) for kind in stage.kinds]
        for flow, days in zip(flows, rows.vehicle_days, strict=True):
            if days in rows.quantity and len(flow.on_duty) < rows.days:
                raise InputError(
                    "Working days cannot be limited while driving is priced or limited and there "
                    "is no depot; give a depot, or drop the working days."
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
        """The plan at a whole solution of the program. It costs no more than that solution."""
        routes = [flow.routes(values) for flow in self.flows]
        types = np.repeat(np.arange(len(routes)), [len(each) for each in routes])
        return self._stage.tidy(np.concatenate(routes), types)

    def tie_presence(self, builder: Builder, present: Ints, company: int) -> None:
        """Add what holds of blocks x sites columns that are 1 if there is a stop, and else 0.

        These rows cut off no plan. Without them a rule or a drive sees only a sliver of a vehicle.
        """
        for size in range(1 + company):
            self._require_arrivals(builder, present, size)
        rows = builder.rows_under(np.where(self._limited, present, NONE))
        periods = np.arange(self._stage.num_periods)
        parts = [periods * len(each) // len(periods) for each in (rows, self._visits)]
        block, day = np.unique(parts, axis=1)
        builder.enter(rows[block], self._visits[day])

    def _require_arrivals(self, builder: Builder, present: Ints, company: int = 0) -> None:
        """Presence needs an arrival, which a fraction of a vehicle that stays on does not make."""
        if any(flow.arcs for flow in self.flows):
            rows = builder.rows_under(present)
            for flow in self.flows:
                flow.enter_arrivals(builder, rows, company)

    def _add_blocks(self, flow: Flow) -> Ints:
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
        self._builder.enter(
            self._builder.rows(rows.floor[kept])[entries.row], entries.col, entries.data
        )
