"""Plain data as bytes, and back exactly: a line of JSON, followed by the arrays' contents.

Plain data is None, numbers, text, NumPy arrays and scalars, slices, sections of the settings,
and any tuples, lists, dicts, frozensets, NamedTuples and dataclasses of these. Unlike a pickle,
reading it can make no object but those, so a lake from elsewhere cannot run code.
"""

import json
import math
from dataclasses import fields, is_dataclass
from enum import Enum
from functools import cache
from importlib import import_module
from io import BytesIO
from typing import Any

import numpy as np
from pydantic import BaseModel

PACKAGE = "gasclean_core"
LITERALS = (type(None), bool, int, float, str)
COLLECTIONS = {"tuple": tuple, "list": list, "frozenset": frozenset}


def to_bytes(value: object) -> bytes:
    contents: list[bytes] = []
    outline = json.dumps(_outline(value, contents), check_circular=False)
    return b"".join([outline.encode(), b"\n", *contents])


def from_bytes(data: bytes) -> Any:
    stream = BytesIO(data)
    return _rebuild(json.loads(stream.readline()), stream)


def _outline(value: Any, contents: list[bytes]) -> Any:
    """The value as JSON: a literal, or a list that begins with its kind."""
    kind: Any = type(value)
    if kind in LITERALS:
        return value
    if kind is np.ndarray and value.dtype.kind == "O":
        return ["objects", value.shape, _outline(value.ravel().tolist(), contents)]
    if kind is np.ndarray:
        # The order in memory is kept, because it decides how a matrix product is rounded.
        order = "F" if value.flags.fnc else "C"
        contents.append(value.tobytes(order))
        return ["array", value.dtype.str, value.shape, order]
    if isinstance(value, np.generic):
        return ["scalar", _outline(np.asarray(value), contents)]
    if kind is dict:
        return ["dict", *(_outline(pair, contents) for pair in value.items())]
    if kind is slice:
        return ["slice", _outline((value.start, value.stop, value.step), contents)]
    if kind in (tuple, list, frozenset):
        items = sorted(value) if kind is frozenset else value
        return [
            kind.__name__,
            *[v if type(v) in LITERALS else _outline(v, contents) for v in items],
        ]
    name = f"{kind.__module__}:{kind.__qualname__}"
    if isinstance(value, BaseModel):
        return [name, value.model_dump_json()]
    if isinstance(value, Enum):
        return [name, value.name]
    return [name, {key: _outline(getattr(value, key), contents) for key in _field_names(kind)}]


def _rebuild(outline: Any, contents: BytesIO) -> Any:
    if type(outline) is not list:
        return outline
    kind, *parts = outline
    if kind == "array":
        dtype, shape, order = np.dtype(parts[0]), parts[1], parts[2]
        data = bytearray(contents.read(dtype.itemsize * math.prod(shape)))
        return np.frombuffer(data, dtype).reshape(shape, order=order)
    if kind == "objects":
        return np.fromiter(_rebuild(parts[1], contents), object).reshape(parts[0])
    if kind == "scalar":
        return _rebuild(parts[0], contents)[()]
    if kind == "dict":
        return dict(_rebuild(pair, contents) for pair in parts)
    if kind == "slice":
        return slice(*_rebuild(parts[0], contents))
    if kind in COLLECTIONS:
        return COLLECTIONS[kind]([_rebuild(part, contents) for part in parts])
    record = _record_type(kind)
    if issubclass(record, BaseModel):
        return record.model_validate_json(parts[0])
    if issubclass(record, Enum):
        return record[parts[0]]
    return record(**{key: _rebuild(parts[0][key], contents) for key in _field_names(record)})


@cache
def _field_names(kind: type) -> tuple[str, ...]:
    if is_dataclass(kind):
        return tuple(item.name for item in fields(kind) if item.init)
    if issubclass(kind, tuple) and hasattr(kind, "_fields"):
        return kind._fields
    raise TypeError(f"a {kind.__qualname__} is not plain data, and cannot be stored")


@cache
def _record_type(name: str) -> Any:
    module, _, attribute = name.partition(":")
    found = getattr(import_module(module), attribute) if module.split(".")[0] == PACKAGE else None
    if not isinstance(found, type) or found.__module__ != module:
        raise TypeError(f"{name} is not one of gasclean's own types, and cannot be read back")
    return found
