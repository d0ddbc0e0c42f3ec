"""From a history of demand to scenarios for the cycles to come."""

from mfrsp.forecasting.scenarios import COVERAGE, Forecast, forecast

__all__ = ["COVERAGE", "Forecast", "forecast"]
