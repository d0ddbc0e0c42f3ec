"""The columns and rows of one type of vehicle."""

import numpy as np
from scipy.sparse import csr_array

from mfrsp.arrays import Floats, Ints
from mfrsp.first_stage.program import Builder
from mfrsp.first_stage.stage import FirstStage, Kind
from mfrsp.problem.tours import OFF_DUTY, Arcs, join_stops
from mfrsp.rules.rows import NONE


class Flow:
    """Whole numbers of vehicles, joined by a flow along `arcs` where their order matters.

    Whole stops and shifts admit a whole flow, so the arcs are continuous.

    Attributes
    ----------
    fleet, on_duty, shifts, stops
        Columns: the vehicles, those at work in each shift, the sum of those, and periods x sites.
    most
        Periods x sites: the most vehicles that can stand there.
    arcs
        None if the order of the stops does not matter, or is left out.
    """

    def __init__(self, builder: Builder, stage: FirstStage, kind: Kind) -> None:
        periods, largest, roads = stage.num_periods, kind.fleet[1], kind.roads
        self.roads, ordered = roads, stage.in_order and kind.order_matters
        round_trip, cost = roads.round_trips(), stage.stop_cost
        self.most = np.minimum(stage.rows.most, largest) * (round_trip < np.inf)
        if not ordered:
            # A shift drives at least the longest of its stops' round trips, and so their mean.
            cost = cost + kind.driving_cost * np.nan_to_num(round_trip, posinf=0.0) / roads.shift

        self.fleet = int(builder.columns(kind.fixed_cost, *kind.fleet, True))
        self.on_duty = builder.columns(np.zeros(periods // roads.shift), 0, largest, True)
        self.shifts = int(builder.sums(self.on_duty, largest * len(self.on_duty)))
        self.stops = builder.columns(cost, 0, self.most, True)
        within = builder.rows(np.zeros(len(self.on_duty)))
        builder.enter(within, self.fleet)
        builder.enter(within, self.on_duty, -1.0)

        self.arcs: Arcs | None = None
        if ordered:
            self.arcs = arcs = roads.arcs(self.most > 0)
            self._moves = builder.columns(kind.driving_cost * arcs.distance, 0, largest)
            stops, balance = self.stops[arcs.period, arcs.site], arcs.balance(len(within)).tocoo()
            nodes = builder.rows(np.zeros(balance.shape[0]), 0.0)
            builder.enter(nodes[balance.row], self._moves[balance.col], balance.data)
            builder.enter(nodes, np.concatenate([stops, stops, self.on_duty]), -1.0)
        else:
            working = builder.rows(np.zeros(periods))
            builder.enter(working, np.repeat(self.on_duty, roads.shift))
            builder.enter(working[:, None], self.stops, -1.0)

    def enter_arrivals(self, builder: Builder, rows: Ints, company: int) -> None:
        """Add to runs x sites `rows` at least the vehicles that come to the site in that run.

        The runs are equal parts of the horizon. With `company`, that many nearest sites count as
        the site too, so that driving between them is no arrival.
        """
        (periods, sites), between = self.stops.shape, self.roads.between
        if (arcs := self.arcs) is None:
            builder.enter(np.repeat(rows, periods // len(rows), axis=0), self.stops)
            return
        groups = np.argsort(between + between.T - np.eye(sites), axis=1)[:, : 1 + company]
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
        """Vehicles x periods sites at a whole solution, which drive least."""
        whole = np.rint(values).astype(np.int64)
        return join_stops(self.roads, whole[self.stops], whole[self.fleet], whole[self.on_duty])
