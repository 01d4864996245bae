"""Every key of a scenario, with the values that it takes."""

from collections.abc import Iterator, Mapping
from typing import get_args

from trackside_dev.markdown import code, table
from trackside_lab.config.schema import ByName, Flag, Kind, Many, Number, OneOf, Table, Text, Whole
from trackside_lab.devices import SIMULATED

_Key = tuple[str, str]  # its name, and what it takes


def keys() -> str:
    top = {name: host.setup_keys for name, host in SIMULATED.items()}
    steps = {name: host.step_keys for name, host in SIMULATED.items()}
    return f"### At the top\n\n{_table(top)}\n### In a step\n\n{_table(steps)}"


def keys_of(schema: type[Table], path: str = "") -> Iterator[_Key]:
    for name, field in schema.model_fields.items():
        if name == "logic":  # it runs a file, so only an option can give it
            continue
        if field.metadata:
            kinds = (each for each in field.metadata if isinstance(each, Kind))
            yield path + name, _takes(next(kinds, None))
        else:
            inner, _none = get_args(field.annotation)
            yield from keys_of(inner, f"{path}{name}.")


def _table(schemas: Mapping[str, type[Table]]) -> str:
    devices: dict[_Key, list[str]] = {}
    for device, schema in schemas.items():
        for key in keys_of(schema):
            devices.setdefault(key, []).append(device)
    rows = (
        [f"`{name}`", takes, "all" if len(users) == len(schemas) else ", ".join(users)]
        for (name, takes), users in sorted(devices.items())
    )
    return table(["Key", "Takes", "Devices"], rows)


def _takes(kind: Kind | None) -> str:
    match kind:
        case Number():
            span = f"{kind.low:.10g} to {kind.high:.10g}"
            return f"{span}, whole" if isinstance(kind, Whole) else span
        case OneOf():
            return code(name for name in kind.choices if name.isascii())
        case Flag():
            return "`true`, `false`"
        case Text():
            return "text"
        case Many():
            return f"a list, each {_takes(kind.each)}"
        case ByName():
            return f"a table by name, each {_takes(kind.each)}"
    return "see its explanation"
