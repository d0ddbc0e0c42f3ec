"""The first stage as a MILP: a flow of vehicles, and the rows of the rules on top of it."""

import numpy as np
from scipy.sparse import csr_array

from mfrsp.first_stage.flow import Flow
from mfrsp.first_stage.program import Builder
from mfrsp.first_stage.stage import FirstStage
from mfrsp.problem import InputError, Plan
from mfrsp.problem.checks import Floats, Ints
from mfrsp.rules.rows import NONE, Rows


class Formulation:
    """The `program` of a first stage under `rows`, which are its rules' or some of them.

    Rules see vehicles only through quantities, and the second stage only through the stops in each
    block. Several types of vehicle would each have a `Flow`, and add up in those two places.

    Attributes
    ----------
    by_block
        Blocks x sites: the columns of the stops made there.
    """

    def __init__(self, stage: FirstStage, rows: Rows) -> None:
        self._stage, self._builder = stage, Builder()
        self.flow = flow = Flow(self._builder, stage, rows)
        if np.isin(rows.quantity, rows.on_duty).any() and len(flow.on_duty) < rows.days:
            raise InputError(
                "Working days cannot be limited while driving is priced or limited and there "
                "is no depot; give a depot, or drop the working days."
            )
        # Days x sites: the columns of the visits, and the sites at which a rule holds them down.
        self._visits = np.full((rows.days, stage.num_sites), NONE)
        self._limited = np.zeros(stage.num_sites, dtype=bool)
        on_duty = np.resize(flow.on_duty, rows.days)
        columns = np.concatenate(
            [[flow.fleet], on_duty, flow.stops.ravel(), self._add_capped(rows)]
        )
        self._add_rules(rows, columns)
        self.by_block = self._add_blocks(stage.instance.waiting_periods)
        self.program = self._builder.finish()

    def plan(self, values: Floats) -> Plan:
        """The plan at a whole solution of the program. It costs no more than that solution."""
        return self._stage.tidy(self.flow.routes(values))

    def tie_presence(self, builder: Builder, present: Ints, company: int) -> None:
        """Add what holds of blocks x sites columns that are 1 if there is a stop, and else 0.

        These rows cut off no plan. Without them a rule or a drive sees only a sliver of a vehicle.
        """
        for size in range(1 + company):
            self.flow.require_arrivals(builder, present, size)
        limited = np.where(self._limited, present, NONE)
        rows = np.full(present.shape, NONE)
        rows[limited != NONE] = builder.rows(np.zeros((limited != NONE).sum()))
        builder.enter(rows, limited, -1.0)
        periods = np.arange(self._stage.num_periods)
        block, day = np.unique(
            [periods * len(each) // len(periods) for each in (rows, self._visits)], axis=1
        )
        builder.enter(rows[block], self._visits[day])

    def _add_blocks(self, waiting: int) -> Ints:
        builder, flow = self._builder, self.flow
        if waiting == 1:
            return flow.stops
        shape = -1, waiting, flow.stops.shape[1]
        most = flow.most.reshape(shape).sum(axis=1).clip(max=waiting * self._stage.fleet[1])
        columns, sums = builder.columns(0.0, 0.0, most, True), builder.rows(0 * most, 0.0)
        builder.enter(sums, columns, -1.0)
        builder.enter(sums[:, None], flow.stops.reshape(shape))
        return columns

    def _add_capped(self, rows: Rows) -> Ints:
        """A column for each min(cap, sum of stops), tied to its stops on the sides that matter."""
        builder, flow, count = self._builder, self.flow, len(rows.cap)
        (group, stop), cap, columns = rows.memberships(), np.array(rows.cap), flow.stops.ravel()
        most = flow.most.ravel()[stop]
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

        below = np.full(count, NONE)
        below[own & pushed_up] = builder.rows(np.zeros((own & pushed_up).sum()))
        builder.enter(below, result, -1.0)
        builder.enter(below[group], columns[stop])
        if "visits" in vars(rows):
            visits = rows.visits - rows.first_capped
            flow.require_arrivals(builder, np.where(below[visits] == NONE, NONE, result[visits]))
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
