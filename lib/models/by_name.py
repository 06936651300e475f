"""Settings that are given by species, region or sector."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from lib.inputs.errors import suggest
from lib.inputs.names import slug
from lib.inputs.settings.multi_stock import OTHERS
from lib.models.configuration import SettingError


def match(name: str, names: Iterable[str], place: tuple[str, ...]) -> str:
    known = {slug(own): own for own in names if own}
    if slug(name) not in known:
        hint = suggest(name, known.values()) if known else "The model has no such names, so give one figure."
        raise SettingError(place, f"'{name}' cannot be named here. {hint}")
    return known[slug(name)]


def by_name(given: Mapping[str, Any], names: list[str], default: float | None, place: tuple[str, ...]) -> np.ndarray:
    """A figure for each of `names`, which may repeat. Without a default, the setting must cover them all."""
    own = {match(name, names, place): value for name, value in given.items() if name != OTHERS}
    figures = [own.get(name, given.get(OTHERS)) for name in names]
    if default is None and None in figures:
        missing = names[figures.index(None)]
        raise SettingError(place, f"a figure is needed for {missing}." if missing else "a figure is needed.")
    return np.array([default if figure is None else figure for figure in figures], dtype=float)
