"""What is true of a first stage, in the terms in which a technique states its needs."""

from enum import Flag, auto


class Fact(Flag):
    """Each is a way in which a first stage is as simple as the paper's.

    ``needs in facts`` says whether all of `needs` hold. A new field of `Instance` that changes what
    a plan may do or costs must deny one of these, or get a fact of its own.
    """

    NONE = 0
    ONE_TYPE = auto()
    #: No rule adds rows to the flow of vehicles.
    NO_SIDE_ROWS = auto()
    #: Demand must be served in its own period.
    NO_WAITING = auto()
    #: A move takes the same time after every period: no night cuts it short.
    NO_NIGHTS = auto()
    FREE_DRIVING = auto()
    #: A stop costs nothing, so that it never pays to leave a vehicle idle.
    FREE_STOPS = auto()
    #: All capacity is in vehicles, so that periods differ only in their demand.
    NO_STANDING = auto()

    #: The fleet is one flow, always parked or on the road. Its counts then settle its size and its
    #: cost, and each vehicle can take any route whatever the others do.
    SIMPLE_FLOW = ONE_TYPE | NO_SIDE_ROWS | NO_WAITING | NO_NIGHTS | FREE_DRIVING | FREE_STOPS
    #: The paper's first stage.
    ALL = SIMPLE_FLOW | NO_STANDING
