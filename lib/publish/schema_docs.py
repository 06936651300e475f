"""docs/reference.md, from the schema: python -m lib.publish.schema_docs"""

import json
from collections.abc import Iterator
from typing import Any

from lib.inputs import text
from lib.inputs.locations import BOOK
from lib.inputs.settings import schema
from lib.inputs.settings.whole import Settings
from lib.inputs.tables.all_kinds import KINDS, NAMED_FOR_THEIR_KIND

PAGE = BOOK / "docs" / "reference.md"
_BOUNDS = {
    "minimum": "≥",
    "exclusiveMinimum": ">",
    "maximum": "≤",
    "exclusiveMaximum": "<",
    "ge": "≥",
    "gt": ">",
    "le": "≤",
    "lt": "<",
}
_TYPES = {"integer": "whole number", "string": "text", "boolean": "true or false"}


def _kind_of(entry: dict[str, Any]) -> str:
    if "$ref" in entry:
        name = entry["$ref"].rpartition("/")[2]
        return f"[{name}](#{name.lower()})"
    if choices := entry.get("anyOf") or entry.get("oneOf"):
        return " or ".join(_kind_of(choice) for choice in choices if choice.get("type") != "null")
    if "enum" in entry or "const" in entry:
        return " or ".join(f"`{choice}`" for choice in entry.get("enum") or [entry["const"]])
    if entry.get("type") == "array":
        items = entry.get("items", {})
        return "years" if items.get("minimum") == schema.FIRST_YEAR else f"list of {_kind_of(items)}"
    if entry.get("type") == "object":
        values = entry.get("additionalProperties")
        return f"map to {_kind_of(values)}" if isinstance(values, dict) else "map"
    bounds = [f"{sign} {entry[key]:g}" for key, sign in _BOUNDS.items() if key in entry]
    return ", ".join([_TYPES.get(entry.get("type", ""), entry.get("type", "any")), *bounds])


def _section(name: str, definition: dict[str, Any]) -> Iterator[str]:
    yield f"\n### {name}\n"
    if "properties" not in definition:
        yield f"{_kind_of(definition)}."
        return
    yield "| Key | Takes | Default |\n|---|---|---|"
    for key, entry in definition["properties"].items():
        default = entry.get("default")
        shown = (
            "" if default in (None, "", []) or isinstance(default, dict) else f"`{json.dumps(default).strip(chr(34))}`"
        )
        yield f"| `{key}` | {_kind_of(entry)} | {'needed' if key in definition.get('required', []) else shown} |"


def _tables() -> Iterator[str]:
    yield "| Kind | Columns | Optional columns |\n|---|---|---|"
    for name, kind in KINDS.items():
        needed, optional = (
            [
                " or ".join(f"`{h}`" for h in c.headings)
                for c in kind.columns
                if c.required == required and c.name not in kind.one_of
            ]
            for required in (True, False)
        )
        either = [h for c in kind.columns if c.name in kind.one_of for h in c.headings]
        if either:
            needed.append(" or ".join(f"`{h}`" for h in either))
        if kind.takes_lengths:
            optional.append("`[<measure>_]length_mm` or `_cm`")
        title = f"`{name}`" if name in NAMED_FOR_THEIR_KIND else kind.description
        yield f"| {title} | {', '.join(needed)} | {', '.join(optional)} |"


def reference() -> str:
    whole = Settings.model_json_schema()
    lines = [
        "# Reference: settings, table columns and limits\n",
        "Generated from the schema by `python -m lib.publish.schema_docs`. The other pages explain each entry.\n",
        "## Limits\n\nInput beyond these is refused as it is read. The settings below show their own.\n",
        "| Limit | Value |\n|---|---|",
        f"| Size of a file, also when unpacked | {text.LARGEST_FILE_MB:,} MB |",
        f"| Years | {schema.FIRST_YEAR} to {schema.LAST_YEAR} |",
        f"| Age | {schema.OLDEST_AGE_YEARS} years |",
        f"| Regions, sectors, fleets or series in a table | {schema.MOST_REGIONS} |",
        f"| Cases of a model | {schema.MOST_CASES} |",
        "\n## Tables\n\nA kind in code type is also the table's name.\n",
        *_tables(),
        "\n## Settings",
        *_section("assessment.yml", whole),
        *(line for name, definition in whole["$defs"].items() for line in _section(name, definition)),
    ]
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    PAGE.write_bytes(reference().encode())
