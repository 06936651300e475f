"""A model's cases: each is merged over the settings that it inherits, and may drop any of them."""

import copy
from typing import Any

from pydantic import BaseModel, ValidationError

from lib.inputs.settings.schema import flatten_parameters


def merge_case(inherited: dict[str, Any], own: dict[str, Any], schema: type[BaseModel]) -> dict[str, Any]:
    """A case's settings as if written in full. A null drops what is inherited, unless it is a value of its own."""
    merged = _merge(inherited, own)
    if isinstance(inherited.get("parameters"), dict) and isinstance(own.get("parameters"), dict):
        merged["parameters"] = _merge_parameters(inherited["parameters"], own["parameters"])
    try:
        schema.model_validate(merged)
    except ValidationError as error:
        merged = copy.deepcopy(merged)
        for details in error.errors():
            if details["input"] is None:
                _drop(merged, details["loc"])
    return merged


def _merge(base: dict[str, Any], overrides: dict[str, Any]) -> dict[str, Any]:
    merged = dict(base)
    for key, value in overrides.items():
        nested = isinstance(value, dict) and isinstance(base.get(key), dict)
        merged[key] = _merge(base[key], value) if nested else value
    return merged


def _merge_parameters(inherited: dict[str, Any], own: dict[str, Any]) -> dict[str, Any]:
    """`k_t: null` drops the entries of all its regions too, however each is written."""
    dropped = {name for name, entry in own.items() if entry is None}
    for name, entry in own.items():
        if isinstance(entry, dict):
            dropped |= {f"{name}.{label}" for label, part in entry.items() if part is None}
    kept = {
        name: entry
        for name, entry in flatten_parameters(inherited).items()
        if name not in dropped and name.partition(".")[0] not in dropped
    }
    try:
        return _merge(kept, flatten_parameters(own))
    except ValueError:
        return own  # the schema reports the fault, with its line


def _drop(data: Any, place: tuple[Any, ...]) -> None:
    for step in place[:-1]:
        data = data.get(step) if isinstance(data, dict) else None
    if place and isinstance(data, dict):
        data.pop(place[-1], None)
