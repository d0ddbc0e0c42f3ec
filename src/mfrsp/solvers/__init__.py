"""Methods that find the best plan for a model."""

from dataclasses import fields
from typing import Any

from mfrsp.problem import Settings


def settings_among(arguments: dict[str, Any], **fixed: Any) -> Settings:
    """The settings among a function's `arguments`, which are its `locals()` on entry."""
    names = [field.name for field in fields(Settings) if field.name in arguments]
    return Settings(**{name: arguments[name] for name in names}, **fixed)
