"""How a rule or a model declares an option."""

from dataclasses import dataclass
from typing import Any

from mfrsp.problem.errors import InputError


@dataclass(frozen=True)
class Option:
    """One value that a user can set.

    Attributes
    ----------
    name
        Its keyword, its key in a settings file and, with dashes, its flag.
    type
        An annotation, against which pydantic checks the value.
    help
        What it means, in a planner's words.
    """

    name: str
    type: Any
    help: str
    default: Any = None

    def require_valid(self, value: Any) -> None:
        """Raise `InputError` unless a library caller's value is of the type."""
        from pydantic import TypeAdapter, ValidationError

        try:
            TypeAdapter(self.type).validate_python(value, strict=True)
        except ValidationError as error:
            raise InputError(f"{self.name} is {value!r}. {error.errors()[0]['msg']}.") from None
