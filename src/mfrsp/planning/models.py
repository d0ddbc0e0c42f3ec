"""Which models a planner's data can support."""

from mfrsp.backtest import MIN_CYCLES
from mfrsp.planning.case import Case


def default_model(case: Case) -> str:
    """The model when neither the planner nor a back-test chooses."""
    # A handful of cycles is too few to stand for the future as they are.
    return "sp" if case.num_cycles >= MIN_CYCLES else "mad"


def require_data_for_model(case: Case) -> None:
    model = case.settings.model
    if model in ("sp", "wasserstein"):
        case.require_history(f"--model {model}", ", or use --model mad")
