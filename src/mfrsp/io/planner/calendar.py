# SHIM: use mfrsp.calendar.Calendar and mfrsp.calendar.repeats.WHOLE_WEEKS.
# `Calendar(labels, labels)` is now `Calendar.named(labels)`, and `Calendar((), ())` is
# `Calendar.named(())`.
from typing import TYPE_CHECKING, Any, TypeAlias

from mfrsp.calendar import cycle
from mfrsp.calendar.repeats import WHOLE_WEEKS as WHOLE_WEEKS

if TYPE_CHECKING:
    Calendar: TypeAlias = Any
else:
    Calendar = type("Calendar", (), {"__new__": lambda _, labels, __: cycle.Calendar.named(labels)})
