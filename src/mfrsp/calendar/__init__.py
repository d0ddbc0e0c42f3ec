"""The calendar of a plan, and the one grammar in which times, days and repeats are read.

`cycle` has the `Calendar`. The grammar is `clock` (times of day and durations), `names`
(weekdays and months), `dates`, `repeats` (cycles and frequencies) and `when` (the name of a day
or a period). Text that an option cannot take raises a ValueError that says what to write.
"""

from mfrsp.calendar.cycle import Calendar

__all__ = ["Calendar"]
