# SHIM: use mfrsp.calendar.dates
from mfrsp.calendar.dates import single_date as single_date
