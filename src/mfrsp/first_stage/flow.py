"""The columns and rows of one type of vehicle."""

import numpy as np
from scipy.sparse import csr_array

from mfrsp.first_stage.program import Builder
from mfrsp.first_stage.stage import FirstStage
from mfrsp.problem.checks import Floats, Ints
from mfrsp.problem.tours import OFF_DUTY, Arcs, Roads, join_stops
from mfrsp.rules.rows import NONE, Rows


class Flow:
    """Whole numbers of vehicles, joined by a flow along `arcs` where their order matters.

    Whole stops and shifts admit a whole flow, so the arcs are continuous.

    Attributes
    ----------
    fleet, on_duty, stops
        Columns: the fleet's size, the vehicles at work in each shift, and periods x sites.
    most
        Periods x sites: the most vehicles that can stand there.
    arcs
        None if the order of the stops does not matter, or is left out.
    """

    def __init__(self, builder: Builder, stage: FirstStage, rows: Rows) -> None:
        periods, largest = stage.num_periods, stage.fleet[1]
        self.roads = roads = Roads.of(stage.instance, periods, rows.longest)
        self.most, cost = np.minimum(rows.most, largest), stage.stop_cost
        ordered = stage.in_order and roads.order_matters(bool(stage.driving_cost))
        round_trip = roads.round_trips()
        self.most = self.most * (round_trip < np.inf)
        if not ordered:
            # A shift drives at least the longest of its stops' round trips, and so their mean.
            cost = cost + stage.driving_cost * np.nan_to_num(round_trip, posinf=0.0) / roads.shift

        self.fleet = int(builder.columns(stage.fixed_cost, *stage.fleet, True))
        self.on_duty = builder.columns(np.zeros(periods // roads.shift), 0, largest, True)
        self.stops = builder.columns(cost, np.minimum(rows.least, self.most), self.most, True)
        # Bounds that cross are an error to a solver, where a row that cannot hold is not.
        builder.rows(np.ones(int((rows.least > self.most).any())))
        within = builder.rows(np.zeros(len(self.on_duty)))
        builder.enter(within, self.fleet)
        builder.enter(within, self.on_duty, -1.0)

        self.arcs: Arcs | None = None
        if ordered:
            self.arcs = arcs = roads.arcs(self.most > 0)
            self._moves = builder.columns(stage.driving_cost * arcs.distance, 0, largest)
            stops, balance = self.stops[arcs.period, arcs.site], arcs.balance(len(within)).tocoo()
            nodes = builder.rows(np.zeros(balance.shape[0]), 0.0)
            builder.enter(nodes[balance.row], self._moves[balance.col], balance.data)
            builder.enter(nodes, np.concatenate([stops, stops, self.on_duty]), -1.0)
        else:
            working = builder.rows(np.zeros(periods))
            builder.enter(working, np.repeat(self.on_duty, roads.shift))
            builder.enter(working[:, None], self.stops, -1.0)

    def require_arrivals(self, builder: Builder, columns: Ints, company: int = 0) -> None:
        """Keep each of runs x sites `columns` under the vehicles that come to the site in that run.

        The runs are equal parts of the horizon. This holds for any column that is at most 1, and 0
        without a stop. It rules out a fraction of a vehicle that stays at the site. With `company`,
        that many nearest sites count as the site too, which rules out shuttling between them.
        """
        if (arcs := self.arcs) is None:
            return
        rows = np.full(columns.shape, NONE)
        rows[columns != NONE] = builder.rows(np.zeros((columns != NONE).sum()))
        builder.enter(rows, columns, -1.0)

        sites, between = self.stops.shape[1], self.roads.between
        groups = np.argsort(between + between.T - np.eye(sites), axis=1)[:, : 1 + company]
        belongs = np.zeros((sites + 1, sites), dtype=bool)  # sites, or none, x groups
        belongs[groups, np.arange(sites)[:, None]] = True
        starts = np.full(len(self.on_duty), NONE)
        run = arcs.period // (len(self.stops) // len(rows))
        run, site = (np.concatenate([each, each, starts]) for each in (run, arcs.site))
        moves = np.flatnonzero(arcs.head != OFF_DUTY)
        arc, group = csr_array(belongs)[site[arcs.head[moves]]].nonzero()
        tail, head = arcs.tail[moves[arc]], arcs.head[moves[arc]]
        coming = (run[tail] != run[head]) | ~belongs[site[tail], group]
        builder.enter(rows[run[head], group][coming], self._moves[moves[arc]][coming])

    def routes(self, values: Floats) -> Ints:
        """Vehicles x periods sites at a whole solution, which drive least."""
        whole = np.rint(values).astype(np.int64)
        return join_stops(self.roads, whole[self.stops], whole[self.fleet], whole[self.on_duty])
