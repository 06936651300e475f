"""Reading assessment.yml, so that every error names its line."""

import copy
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

import yaml
from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from lib.inputs.errors import InputError, suggest
from lib.inputs.settings.schema import ParameterSettings
from lib.inputs.text import decode

Place = tuple[Any, ...]
Schema = TypeVar("Schema", bound=BaseModel)
MOST_ENTRIES = 100_000  # aliases can make a small file vast


class _Loader(yaml.SafeLoader):
    """Dates stay text, and so do yes, no, on and off, which may be a region's name."""


_Loader.add_constructor("tag:yaml.org,2002:timestamp", lambda _, node: node.value)
_Loader.add_constructor(
    "tag:yaml.org,2002:bool", lambda _, node: {"true": True, "false": False}.get(node.value.lower(), node.value)
)


@dataclass
class SettingsFile:
    path: Path
    data: dict[str, Any]
    lines: dict[Place, int] = field(default_factory=dict)
    overridden: dict[Place, str] = field(default_factory=dict)

    def problem(self, place: Place, cause: str) -> str:
        cause += self._inheritance(place)
        # List positions count from one for the reader, as they do in --set.
        dotted = ".".join(str(part + 1 if isinstance(part, int) and part < 1000 else part) for part in place)
        for other, override in self.overridden.items():
            if place and place[: len(other)] == other[: len(place)] and (place not in self.lines or other == place):
                return f"--set {override}: {dotted}: {cause}"
        line = next((self.lines[place[:n]] for n in range(len(place), 0, -1) if place[:n] in self.lines), None)
        return f"{self.path}{f', line {line}' if line else ''}{f', {dotted}' if dotted else ''}: {cause}"

    def _inheritance(self, place: Place) -> str:
        """Where a case is faulted for a setting that it does not write, a sentence on how to drop it."""
        if len(place) < 4 or place[1] != "cases":
            return ""
        model = self.data.get(place[0]) or {}
        cases = model.get("cases") or {}
        own = case = cases.get(place[2]) or {}
        ancestors = [model]
        for _ in cases:
            case = cases.get(str(case.get("like"))) or {}
            ancestors.append(case)
        key, name = place[3], ".".join(map(str, place[4:6] if place[3] == "parameters" else ()))

        def writes(settings: dict[str, Any]) -> bool:
            if not name or not isinstance(settings.get(key), dict):
                return not name and key in settings
            return any(str(entry).partition(".")[0] == place[4] for entry in settings[key])

        if writes(own) or not any(map(writes, ancestors)):
            return ""
        if name.partition(".")[2] in ParameterSettings.model_fields:
            name = place[4]
        dropping = f"{key}: {{{name}: null}}" if name else f"{key}: null"
        return f" The case inherits this setting. To drop it, write `{dropping}` in the case."

    def validate(self, schema: type[Schema], data: Any, place: Place = ()) -> Schema:
        try:
            return schema.model_validate(data)
        except ValidationError as error:
            problems = [self.problem(place + _place(details, data), _cause(details)) for details in error.errors()]
            raise InputError(*problems) from None

    def override(self, assignment: str) -> None:
        """Apply one `dotted.key=value`."""
        key, equals, text = assignment.partition("=")
        parts = key.strip().split(".")
        if not equals or not all(parts):
            raise InputError(f"--set {assignment}: write it as KEY=VALUE, such as surplus_production.form=fox.")
        value = _parse(text, f"--set {assignment}", {})
        parent: Any = self.data
        place: Place = ()
        for depth, part in enumerate(parts):
            step: Any = part
            if isinstance(parent, list):
                if not (part.isdecimal() and 1 <= int(part) <= len(parent)):
                    raise InputError(f"--set {assignment}: '{part}' must be a position from 1 to {len(parent)}.")
                step = int(part) - 1
            elif part.isdecimal() and int(part) in parent:
                step = int(part)
            place += (step,)
            if depth == len(parts) - 1:
                parent[step] = value
            else:
                child = parent[step] if isinstance(parent, list) else parent.get(step)
                if child is not None and not isinstance(child, dict | list):
                    raise InputError(f"--set {assignment}: '{part}' is a single value, with no settings inside it.")
                parent[step] = {} if child is None else copy.copy(child)  # it may be shared through an alias
                parent = parent[step]
        self.overridden[place] = assignment


def read_settings(path: Path, content: bytes, overrides: Iterable[str] = ()) -> SettingsFile:
    lines: dict[Place, int] = {}
    data = _parse(decode(content, path), str(path), lines)
    if not isinstance(data, dict):
        raise InputError(f"{path}, line 1: settings are written as `key: value`, starting with `format: 1`.")
    file = SettingsFile(path, data, lines)
    for assignment in overrides:
        file.override(assignment)
    return file


def _parse(text: str, origin: str, lines: dict[Place, int]) -> Any:
    try:
        loader = _Loader(text)
        node = loader.get_single_node()
        if node is None:
            return None
        _note_lines(node, (), origin, lines)
        return loader.construct_document(node)
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise InputError(f"{origin}{line}: not valid YAML: {error.problem}.{_blank_advice(text)}") from None
    except (yaml.YAMLError, RecursionError) as error:
        raise InputError(f"{origin}: not valid YAML: {str(error).splitlines()[0]}.") from None


def _blank_advice(text: str) -> str:
    """Tabs and non-breaking spaces look like spaces, but YAML does not take them for such."""
    for number, line in enumerate(text.splitlines(), 1):
        if match := re.match(r" *(\t)| *\xa0|[^:#]*:\xa0", line):
            return f" Line {number} has a {'tab' if match[1] else 'non-breaking space'}. Type spaces in its place."
    return ""


def _note_lines(node: yaml.Node, place: Place, origin: str, lines: dict[Place, int]) -> None:
    if len(lines) > MOST_ENTRIES:
        raise InputError(f"{origin}: there are more than {MOST_ENTRIES:,} settings.")
    if isinstance(node, yaml.MappingNode):
        children = [(str(key.value), key, value) for key, value in node.value]
    else:
        children = [(i, item, item) for i, item in enumerate(node.value)] if isinstance(node, yaml.SequenceNode) else []  # type: ignore[misc]
    for key, marked, child in children:
        here, line = (*place, key), marked.start_mark.line + 1
        if here in lines:
            raise InputError(f"{origin}, line {line}: '{key}' is set twice. It is also on line {lines[here]}.")
        lines[here] = line
        _note_lines(child, here, origin, lines)


def _place(details: ErrorDetails, data: Any) -> Place:
    """Pydantic's location, less the steps that the user did not write."""
    place: Place = ()
    for depth, step in enumerate(details["loc"]):
        if (isinstance(data, dict) and step in data) or (isinstance(data, list) and step in range(len(data))):
            place, data = (*place, step), data[step]  # type: ignore[index]
        elif isinstance(step, str) and "." in step:
            return (*place, *step.split("."), *details["loc"][depth + 1 :])
    if details["type"] == "missing":
        return (*place, details["loc"][-1])
    return (*place, details["ctx"]["key"]) if details["type"] == "unknown_key" else place


def _cause(details: ErrorDetails) -> str:
    kind, context, given = details["type"], details.get("ctx", {}), details["input"]
    if kind == "unknown_key":
        return details["msg"]
    if kind == "missing":
        return "this setting is needed."
    if given is None:
        return "this is empty. Give it a value, or remove it."
    if kind == "value_error":
        return f"{context['error']}."
    if kind == "union_tag_not_found":
        return "say which rule this is, as in `rule: read`."
    if kind in ("literal_error", "enum", "union_tag_invalid"):
        given = context.get("tag", given)
        choices = re.findall(r"'([^']*)'", context.get("expected") or context["expected_tags"])
        hint = suggest(given, choices) if choices else f"This release reads {context['expected']}, unquoted."
        return f"'{given}' is not allowed here. {hint}"
    if kind in ("model_type", "dict_type", "model_attributes_type"):
        return f"this takes settings of its own, written {{key: value}}, not '{given}'."
    return f"{details['msg'].replace('Input should', 'this should')}, not '{given}'."
