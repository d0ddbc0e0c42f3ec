"""From the command line and the settings file to a `Case`, or to one list of problems."""

from collections.abc import Iterable
from contextlib import suppress
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from mfrsp.cli.output import obstacles
from mfrsp.io.planner import ReadOptions, load_settings, read_planner_files
from mfrsp.io.planner.problems import Findings
from mfrsp.option import flag
from mfrsp.planning.case import Case
from mfrsp.planning.settings import PlanSettings

_REMEDIES = {
    "float_parsing": "Give a plain number, such as 7000 or 0.25.",
    "float_type": "Give a plain number, such as 7000 or 0.25.",
    "int_parsing": "Give a whole number.",
    "int_from_float": "Give a whole number.",
}


def load_case(
    settings_file: Path | None,
    flags: dict[str, Any],
    outputs: Iterable[Path],
    other_inputs: Iterable[Path] = (),
) -> Case:
    """Check the settings, the files, and that the `outputs` can be written, before any solve.

    `flags` has the command line's value for each setting: None or empty where it gave none.
    """
    given = {name: value for name, value in flags.items() if value not in (None, ())}
    from_file = {} if settings_file is None else _read_settings(settings_file)
    values = from_file | given
    findings = Findings()

    settings, data = None, None
    try:
        settings = PlanSettings.model_validate(values)
    except ValidationError as error:
        for fault in error.errors():
            name = str(fault["loc"][0]) if fault["loc"] else ""
            source = settings_file if name in from_file and name not in given else None
            _explain(fault, name, source, findings)

    reading = _reading_options(values)
    if reading is not None:
        with findings.collecting():
            data = read_planner_files(reading)
    inputs = [*(reading.files if reading else ()), *filter(None, [settings_file]), *other_inputs]
    findings.problems.extend(obstacles(list(outputs), inputs))
    findings.raise_problems()
    assert settings is not None and data is not None
    if settings.vehicles:
        data.warnings.extend(
            f"{flag(name)}: no effect, since {settings.vehicles.name} gives it for each type."
            for name in ("capacity", "fixed_cost")
            if getattr(settings, name) is not None
        )
        if settings.default_type and not (settings.current or other_inputs):
            data.warnings.append("--default-type: no effect without a schedule, such as --current.")
    # The reading has warned of its own options.
    data.warnings.extend(text for text in settings.idle_warnings() if text not in data.warnings)
    if settings.first_day and not (data.calendar.dates or settings.weekdays):
        data.warnings.append("The calendars have stops on all seven weekdays, without --weekdays.")
    return Case(data, settings)


def _read_settings(path: Path) -> dict[str, Any]:
    """The file's values. Its paths start from its own folder, so that it works from anywhere."""
    values = load_settings(path)
    for name, declared in PlanSettings.declared().items():
        if Path in declared.kinds and isinstance(values.get(name), str):
            values[name] = path.parent / Path(values[name]).expanduser()
    return values


def _reading_options(values: dict[str, Any]) -> ReadOptions | None:
    """The reading options if they are sound, so that a bad cost hides no fault in the files."""
    own = {name: value for name, value in values.items() if name in ReadOptions.model_fields}
    for unread in ({}, {"shortage_cost": None, "budget": None}):
        with suppress(ValidationError):
            return ReadOptions.model_validate(own | unread)
    return None


def _explain(fault: ErrorDetails, name: str, source: Path | None, findings: Findings) -> None:
    file, called = (None, flag(name)) if source is None else (str(source), name)
    if fault["type"] == "missing":
        meaning = PlanSettings.model_fields[name].description
        findings.refuse(f"{called} is missing. {meaning}", "Give it a value.")
    elif fault["type"] in ("extra_forbidden", "invalid_key"):
        near = get_close_matches(name, PlanSettings.model_fields, n=1)
        remedy = (
            f"Did you mean {near[0]}?" if near else "See mfrsp plan --help-all for the settings."
        )
        if name in ("out", "quiet", "debug", "schedule"):
            remedy = f"Give {flag(name)} on the command line."
        findings.refuse(f"{name} is not a setting.", remedy, file)
    elif fault["type"] == "value_error":
        for line in str(fault["ctx"]["error"]).splitlines():
            findings.refuse(f"{called}: {line}." if name else f"{line}.", "", file)
    else:
        remedy = _REMEDIES.get(fault["type"], f"{fault['msg'].replace('Input', 'It', 1)}.")
        findings.refuse(f"{called} is {fault['input']!r}.", remedy, file)
