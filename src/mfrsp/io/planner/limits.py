"""The sizes past which input is refused before it fills the memory."""

from mfrsp.io.planner.problems import refusal

FILE_BYTES = 500_000_000
UNPACKED_BYTES = 1_000_000_000
SETTINGS_BYTES = 1_000_000
ROWS = 10_000_000
CELLS = 100_000_000
PLACES = 5_000
PERIODS = 2_000
DEMAND_VALUES = 50_000_000
TYPES = 100
VEHICLES = 10_000
NUMBER = 1e15

SHORTEN = "Keep only the rows and columns that the plan needs."


def require_within(file: str | None, size: int, limit: int, unit: str, remedy: str) -> None:
    """Refuse a size past its limit."""
    if size > limit:
        raise refusal(file, f"There are {size:,} {unit}; the limit is {limit:,}.", remedy)
