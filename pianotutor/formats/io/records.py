"""Dataclasses to and from JSON values, checked against their annotations.

A field's name is its key. Unknown keys are passed over and a field with a default may be absent, so
a stored format can gain fields without a new version. Fields with ``compare=False`` are not stored.
"""

import dataclasses
import json
import math
from collections.abc import Callable
from functools import cache
from types import NoneType, UnionType
from typing import Any, Literal, TypeVar, Union, cast, get_args, get_origin, get_type_hints

Record = dict[str, Any]
Stored = TypeVar("Stored")
_Convert = Callable[[Any], Any]

DECIMALS = 6
LARGEST_NUMBER = 2**53
"""Beyond this, JSON readers and SQLite disagree about what a number is."""


def to_record(value: object) -> Record:
    """The fields of a dataclass as JSON values. NumPy scalars become plain numbers."""
    return cast(Record, _writer(cast(Any, type(value)))(value))


def from_record(kind: type[Stored], record: object) -> Stored:
    """The dataclass that a record holds. A `ValueError` names the first field that is wrong."""
    return cast(Stored, _reader(cast(Any, kind))(record))


def parse_json(data: bytes | str) -> Record:
    """A JSON object, or a `ValueError`."""
    try:
        record = json.loads(data)
    except (ValueError, RecursionError) as error:
        raise ValueError("it is not JSON") from error
    if not isinstance(record, dict):
        raise ValueError("it is not a JSON object")
    return record


def compact_json(record: Record) -> str:
    return json.dumps(record, separators=(",", ":"), allow_nan=False)


def _stored_fields(kind: Any) -> list[tuple[dataclasses.Field[Any], Any]]:
    hints = get_type_hints(kind)
    return [(field, hints[field.name]) for field in dataclasses.fields(kind) if field.compare]


def _optional(kind: Any) -> Any:
    """X for ``X | None``, and None for any other annotation."""
    if get_origin(kind) not in (Union, UnionType):
        return None
    (present,) = (member for member in get_args(kind) if member is not NoneType)
    return present


def _members(kind: Any, count: int) -> tuple[Any, ...]:
    members = get_args(kind)
    return members[:1] * count if members[-1] is Ellipsis else members


@cache
def _writer(kind: Any) -> _Convert:
    if dataclasses.is_dataclass(kind):
        fields = [(field.name, _writer(hint)) for field, hint in _stored_fields(kind)]
        return lambda value: {name: write(getattr(value, name)) for name, write in fields}
    if present := _optional(kind):
        write_present = _writer(present)
        return lambda value: None if value is None or value != value else write_present(value)
    if get_origin(kind) is tuple:
        return lambda values: [_writer(of)(v) for of, v in zip(_members(kind, len(values)), values, strict=True)]
    if kind is float:
        return lambda value: round(float(value), DECIMALS)
    return str if get_origin(kind) is Literal else cast(_Convert, kind)


@cache
def _reader(kind: Any) -> _Convert:
    if dataclasses.is_dataclass(kind):
        return _dataclass_reader(kind)
    if present := _optional(kind):
        read_present = _reader(present)
        return lambda value: None if value is None else read_present(value)
    if get_origin(kind) is tuple:
        return lambda values: _read_tuple(kind, values)
    if get_origin(kind) is Literal:
        choices = get_args(kind)
        return lambda value: value if value in choices else _refuse(f"one of {', '.join(choices)}")
    return _SCALAR_READERS[kind]


def _dataclass_reader(kind: Any) -> _Convert:
    fields = [(field.name, _reader(hint), field.default is dataclasses.MISSING) for field, hint in _stored_fields(kind)]

    def read(record: Any) -> Any:
        if not isinstance(record, dict):
            _refuse("an object")
        values = {}
        for name, read_field, required in fields:
            if name in record:
                try:
                    values[name] = read_field(record[name])
                except ValueError as error:
                    raise ValueError(f"{name}: {error}") from None
            elif required:
                raise ValueError(f"{name} is absent")
        return kind(**values)

    return read


def _read_tuple(kind: Any, values: Any) -> tuple[Any, ...]:
    if not isinstance(values, list):
        _refuse("a list")
    members = _members(kind, len(values))
    if len(members) != len(values):
        _refuse(f"a list of {len(members)}")
    return tuple(_reader(member)(value) for member, value in zip(members, values, strict=True))


def _read_float(value: Any) -> Any:
    usable = type(value) in (float, int) and abs(value) <= LARGEST_NUMBER and math.isfinite(value)
    return float(value) if usable else _refuse("a number")


def _read_text(value: Any) -> Any:
    if type(value) is not str:
        _refuse("text")
    return value if value.isascii() else value.encode("utf-8", "replace").decode()


def _refuse(wanted: str) -> None:
    raise ValueError(f"expected {wanted}")


_SCALAR_READERS: dict[type, _Convert] = {
    float: _read_float,
    int: lambda value: value if type(value) is int and abs(value) <= LARGEST_NUMBER else _refuse("a whole number"),
    bool: lambda value: value if type(value) is bool else _refuse("true or false"),
    str: _read_text,
}
