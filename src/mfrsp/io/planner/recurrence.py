# SHIM: use mfrsp.io.planner.schedule
from mfrsp.io.planner.schedule import CalendarTooSmall as CalendarTooSmall
