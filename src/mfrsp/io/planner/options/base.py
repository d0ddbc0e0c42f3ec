"""The base of every class of options, and how a field of one is declared."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import date
from functools import cache
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    ValidationInfo,
    create_model,
    field_validator,
    model_validator,
)

from mfrsp.calendar.dates import single_date
from mfrsp.io.planner.units import UNITS
from mfrsp.option import Heading, Option, flag

_BOUNDS = ("gt", "ge", "lt", "le", "validate_default")


def option(heading: Heading, help: str, default: Any = None, **traits: Any) -> Any:
    """Declare a field, whose name and annotation complete its `Option`.

    `traits` are other attributes of `Option`, and pydantic's bounds, such as ``ge=0``.
    """
    bounds = {key: traits.pop(key) for key in _BOUNDS if key in traits}
    return _field(Option("", Any, help, default, heading=heading, **traits), **bounds)


def column(heading: Heading, help: str, default: Any = None) -> Any:
    """Declare a field that tells a reader which column of a file to take."""
    return option(heading, help, default, is_column=True)


def _field(declared: Option, **bounds: Any) -> Any:
    field = Field(declared.default, description=declared.help, **bounds)
    field.metadata.append(declared)
    return field


class Options(BaseModel):
    """Options that are checked together. Classes of them are composed by inheritance."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        defer_build=True,
    )

    @classmethod
    @cache
    def declared(cls) -> dict[str, Option]:
        """The declaration of each field, by name."""
        found = {}
        for name, field in cls.model_fields.items():
            default = ... if field.is_required() else field.default
            plain = Option(name, Any, field.description or "", default)
            own = next((mark for mark in field.metadata if isinstance(mark, Option)), plain)
            marks = [mark for mark in field.metadata if mark is not own]
            annotation = Annotated[field.annotation, *marks] if marks else field.annotation
            found[name] = replace(own, name=name, type=annotation)
        return found

    def given(self) -> list[Option]:
        """The options whose value is not the default."""
        return [each for name, each in self.declared().items() if vars(self)[name] != each.default]

    def in_effect(self) -> list[Option]:
        """Those of `given` that do not lack an option which they need."""
        return [o for o in self.given() if not o.only_with or vars(self)[o.only_with] is not None]

    def idle_warnings(self) -> list[str]:
        """A warning for each of the others."""
        idle = [each for each in self.given() if each not in self.in_effect()]
        return [f"{flag(each.name)}: no effect without {flag(each.only_with)}." for each in idle]

    def pick(self, *names: str) -> dict[str, Any]:
        """Some values by name, to pass on as keywords."""
        return {name: getattr(self, name) for name in names}

    @property
    def files(self) -> tuple[Path, ...]:
        """The files that will be read, each once."""
        return tuple(dict.fromkeys(value for _, value in self if isinstance(value, Path)))

    @property
    def site_columns(self) -> dict[str, str]:
        """The options that name a column of the sites file in place of a value, with its header."""
        marked = [(each.name, each.by_place) for each in self.given()]
        return {n: vars(self)[n] for n, mark in marked if mark and mark.is_header(vars(self)[n])}

    def _conflicts(self) -> Iterator[str]:
        """Each way in which sound values do not go together. A subclass adds to its bases'."""
        yield from ()

    @model_validator(mode="after")
    def _agree(self) -> Self:
        if conflicts := "\n".join(self._conflicts()):
            raise ValueError(conflicts)
        return self

    @field_validator("*", mode="before")
    @classmethod
    def _as_people_write_it(cls, value: Any, info: ValidationInfo) -> Any:
        """What is forgiven follows from the option's type, so a new option needs no validator."""
        declared = cls.declared()[info.field_name or ""]
        kinds = declared.kinds
        if declared.by_place:
            return declared.by_place.parse(value)
        if kinds == [tuple]:
            # Commas are split only against the header, since a column's name may hold one.
            one = isinstance(value, str | int | float)
            return (value,) if one else () if value is None else value
        if kinds == [date] and isinstance(value, str | int):
            return single_date(str(value))
        if isinstance(value, str) and all(isinstance(kind, str) for kind in kinds):
            word = value.strip().lower()
            usual = {".": "point", ",": "comma"}.get(word) or UNITS.get(word)
            return usual if usual in kinds else word
        return value


def options_class(name: str, options: Iterable[Option], **bounds: Any) -> type[Options]:
    """A class with a field for each of the options that rules or models declare.

    Pydantic's `bounds`, such as ``ge=0``, hold for each option that is a plain number.
    """
    fields: dict[str, Any] = {}
    for each in options:
        if each.name in fields:
            raise TypeError(f"The option {each.name} is declared twice; rename one of them.")
        optional = each.default is None and not each.by_place
        field = _field(each, **bounds if each.type in (int, float) else {})
        fields[each.name] = (each.type | None if optional else each.type, field)
    return create_model(name, __base__=Options, __module__=__name__, **fields)
