"""The units of distances and travel times, and how headers and options spell them."""

from mfrsp.calendar.clock import TIME_UNITS

_SPELLINGS = {
    "km": "km kms kilometre kilometres kilometer kilometers",
    "mi": "mi mile miles",
    "m": "m metre metres meter meters",
    "ft": "ft foot feet",
    **TIME_UNITS,
    "periods": "period periods",
}
UNITS = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}
KILOMETRES = {"km": 1.0, "mi": 1.609344, "m": 0.001, "ft": 0.0003048}
MINUTES = {"s": 1 / 60, "min": 1.0, "h": 60.0}
