"""Dataclasses to and from JSON values, checked against their annotations.

A field's name is its key. Unknown keys are passed over and a field with a default may be absent, so
a stored format can gain fields without a new version. Fields with ``compare=False`` are not stored.
"""

import json
from collections.abc import Callable
from dataclasses import fields, is_dataclass
from functools import cache
from itertools import cycle
from types import NoneType
from typing import Any, Literal, TypeVar, cast, get_args, get_origin, get_type_hints

Record = dict[str, Any]
Stored = TypeVar("Stored")

DECIMALS = 6
_LARGEST_NUMBER = 2**53
"""Beyond this, JSON readers and SQLite disagree about what a number is."""


class NumberOutOfRange:
    """Stands in for such a number, so that it is refused with the name of its field."""


def to_record(value: object) -> Record:
    """The fields of a dataclass as JSON values. NumPy scalars become plain numbers."""
    return cast(Record, _writer(cast(Any, type(value)))(value))


def from_record(kind: type[Stored], record: object) -> Stored:
    """The dataclass that a record holds. A `ValueError` names the first field that is wrong."""
    import msgspec

    try:
        return msgspec.convert(_storable(record), kind)
    except (msgspec.ValidationError, RecursionError) as error:
        raise ValueError(str(error)) from None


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
    """ASCII with no spaces. Stored digests and checksums are of exactly this."""
    return json.dumps(record, separators=(",", ":"), allow_nan=False)


@cache
def _writer(kind: Any) -> Callable[[Any], Any]:
    """It goes by the annotation, so that a value gives the same bytes whatever kind of number it was made from."""
    if is_dataclass(kind):
        hints = get_type_hints(kind)
        stored = [(field.name, _writer(hints[field.name])) for field in fields(kind) if field.compare]
        return lambda value: {name: write(getattr(value, name)) for name, write in stored}
    if hasattr(kind, "_fields"):
        named = {name: _writer(hint) for name, hint in get_type_hints(kind).items()}
        return lambda value: {name: write(getattr(value, name)) for name, write in named.items()}
    if get_origin(kind) is Literal:
        return str
    members = [_writer(member) for member in get_args(kind) if member not in (NoneType, ...)]
    if get_origin(kind) is tuple:
        return lambda values: [write(value) for write, value in zip(cycle(members), values)]
    if NoneType in get_args(kind):
        return lambda value: None if value is None or value != value else members[0](value)
    return (lambda value: round(float(value), DECIMALS)) if kind is float else kind


def _storable(value: Any) -> Any:
    """Without what JSON allows and a library cannot keep: halves of characters, NaN and huge numbers."""
    if isinstance(value, float | int):
        return value if abs(value) <= _LARGEST_NUMBER else NumberOutOfRange()
    if isinstance(value, str):
        return value.encode("utf-8", "replace").decode()
    if isinstance(value, dict):
        return {_storable(key): _storable(each) for key, each in value.items()}
    return [_storable(each) for each in value] if isinstance(value, list) else value
