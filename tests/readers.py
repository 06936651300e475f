"""Reading one table from text, and doing what a message advises."""

import re
from pathlib import Path

import pytest
import yaml

from lib import InputError
from lib.inputs.settings.standardisation import StandardisationSettings
from lib.inputs.settings.tables import TableSettings
from lib.inputs.tables.reading import read_table


def read(content, kind="catch", **settings):
    """A logbook has the columns date or year, vessel and catch_kg."""
    content = content.encode() if isinstance(content, str) else content
    named = StandardisationSettings(factors=["vessel"]).columns("logbook") if kind == "logbook" else ()
    return read_table(kind, kind, Path("t.csv"), content, TableSettings(file="t.csv", **settings), named)


def rows_of(content, kind="catch", **settings):
    return read(content, kind, **settings).rows.to_numpy().tolist()


def refusal(content, kind="catch", **settings):
    with pytest.raises(InputError) as caught:
        read(content, kind, **settings)
    return str(caught.value)


def advised_settings(message):
    """Each setting that a message offers, as a mapping."""
    return [yaml.safe_load(setting) for setting in re.findall(r"(?:add|set) `(\w+: .*?)`", message)]


def following_advice(content, message, kind="catch"):
    return read(content, kind, **advised_settings(message)[0])
