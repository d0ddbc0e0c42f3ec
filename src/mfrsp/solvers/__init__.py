"""Methods that find the best plan for a model."""

from dataclasses import fields
from typing import Any

from mfrsp.problem import Settings


def settings_among(arguments: dict[str, Any], **fixed: Any) -> Settings:
    """The settings among a function's `arguments`, which are its `locals()` on entry."""
    given = {each.name: arguments[each.name] for each in fields(Settings) if each.name in arguments}
    # A call with `**asdict(settings)` has the model's own options under the keyword "parameters".
    flat = given.pop("parameters")
    nested = flat.pop("parameters", {})
    return Settings(**given, **fixed, parameters={**nested, **flat})
