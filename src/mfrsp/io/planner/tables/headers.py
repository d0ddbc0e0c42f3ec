# SHIM: use mfrsp.io.planner.tables.numbers.is_decimal
from mfrsp.io.planner.tables.numbers import is_decimal as is_decimal
