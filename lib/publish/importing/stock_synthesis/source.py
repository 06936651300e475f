"""The model that is being converted, with our names for its fleets and what the analyst is to be told."""

import re
from collections.abc import Collection, Iterable

import pandas as pd

from lib.inputs.names import slug, snake_case
from lib.inputs.programs.stock_synthesis import ParameterLine, StockSynthesisModel
from lib.inputs.programs.stock_synthesis.benchmarks import Years
from lib.inputs.programs.stock_synthesis.findings import Messages
from lib.publish.importing.outline import Verbatim, tidy, years_setting

FISH_IN_A_UNIT = 1000  # SS3 counts in thousands
LEAST_EDGE_CM = 0.001  # stands for a first edge of 0, as in SS3
NEARLY_ZERO = 1e-9  # stands for 0 where a setting must be positive
# YAML, the tables or the catch history would take each of these for something other than a fleet.
RESERVED_NAMES = {"true", "false", "null", "na", "nan", "total", "totals", "sum", "grand_total"}
RESERVED_NAMES |= {"start_of_year", "mid_year", "spawning_output"}
BETWEEN_WORDS = re.compile(r"(?<=[a-z])(?=[A-Z][a-z])|(?<=[a-z]{2})(?=[A-Z])")

# A parameter line, lines of a file, or the phrase by which the reader names a value.
Where = ParameterLine | tuple[str, Iterable[int]] | str


def unique_name(wanted: str, taken: Collection[str]) -> str:
    """The name, with a number after it if it is taken."""
    name, number = wanted, 1
    while name in taken:
        number += 1
        name = f"{wanted}_{number}"
    return name


def fleet_names(written: dict[int, str]) -> dict[int, str]:
    """A key for each fleet, by number: BottomTrawl becomes bottom_trawl, and 2nd_survey fleet_2nd_survey."""
    names: dict[int, str] = {}
    for number, name in written.items():
        key = slug(snake_case(BETWEEN_WORDS.sub(" ", name))) or str(number)
        if not key[0].isalpha() or key in RESERVED_NAMES:
            key = f"fleet_{key}"
        names[number] = unique_name(key, names.values())
    return names


def typed_name(written: str, key: str) -> str:
    """The analyst's own spelling, with its words spaced out, if that is read as the key. Otherwise it is the key."""
    spaced = BETWEEN_WORDS.sub(" ", written).replace("_", " ").strip()
    return spaced if snake_case(spaced) == key and spaced.isprintable() and spaced[0].isalpha() else key


def positive_edges(edges_cm: Iterable[float]) -> list[float]:
    return [edge or LEAST_EDGE_CM for edge in edges_cm]


class Source:
    """What every part of the conversion reads, and where each leaves its notes and refusals."""

    def __init__(self, model: StockSynthesisModel) -> None:
        self.model = model
        self.data = model.data
        self.control = model.control
        self.dimensions = model.data.dimensions
        self.fleets = fleet_names({number: fleet.name for number, fleet in self.dimensions.fleets.items()})
        self.typed_fleets = {
            number: typed_name(self.dimensions.fleets[number].name, key) for number, key in self.fleets.items()
        }  # for the tables, from which a report takes its spelling
        self.fisheries = [number for number, fleet in self.dimensions.fleets.items() if fleet.is_fishery]
        self.edges_cm = positive_edges(model.data.population_bins)
        self.horizon = model.forecast.years.last if model.forecast else self.dimensions.last_year
        self.notes = Messages()
        self.problems = Messages()
        self.gives_forecast = model.forecast is not None
        if any(unsupported.output == "forecast" for unsupported in model.unsupported_outputs):
            self.gives_forecast = False

    @property
    def middles_cm(self) -> list[float]:
        """Of the population's length bins. The last bin is as wide as the one before it."""
        edges = self.edges_cm
        tops = [*edges[1:], 2 * edges[-1] - edges[-2]]
        return [tidy((edge + top) / 2) for edge, top in zip(edges, tops, strict=True)]

    def value(self, line: ParameterLine) -> float:
        """The value at which SS3 holds a fixed parameter, or the control file's start for an estimated one."""
        if line.estimated:
            return min(max(line.start, line.lower), line.upper)
        if self.model.starter.starts_from_saved and line.saved is not None:
            return line.saved
        return line.start

    def held_values(self, saved: dict[int, float] | None, listed: dict[int, float]) -> dict[int, float]:
        """The same for a run of fixed deviations, by year. A year that is absent has 0."""
        return saved if saved is not None and self.model.starter.starts_from_saved else listed

    def is_constant(self, line: ParameterLine) -> bool:
        """Whether it is fixed, and the same in every year."""
        return not (line.estimated or line.blocks or line.environment or line.deviations)

    def is_held_at(self, line: ParameterLine, value: float) -> bool:
        return self.is_constant(line) and self.value(line) == value

    def constant(self, line: ParameterLine) -> float:
        """The value of a line that becomes a setting, and so cannot be estimated or change."""
        if not self.is_constant(line):
            self.refuse(f"estimating {line.name}, or letting it change through time", line)
        return self.value(line)

    def catch_amount(self, fleet: int, written: float) -> float:
        """A catch in tonnes, or in fish for a fleet whose catch is in numbers."""
        return tidy(written * FISH_IN_A_UNIT) if self.dimensions.fleets[fleet].catch_in_numbers else written

    def has_retention(self, fleet: int) -> bool:
        return self.control.selectivity[fleet].length.discard_option > 0

    def recent_years(self, years: Years) -> Verbatim:
        """Years that end in the last are written so that they move on when a year is added."""
        if years.last != self.dimensions.last_year:
            return years_setting(years.each)
        return Verbatim("last" if years.first == years.last else f"last {len(years.each)}")

    def weight(self, component: str, fleet: int = 0, size_method: int = 0) -> float:
        """The lambda that is in force in the last phase."""
        weighting = self.control.weighting
        rows = weighting.lambdas
        own = (rows["component"] == component) & (rows["fleet"] == fleet) & (rows["size_method"] == size_method)
        reached = rows["phase"] <= max(self.model.starter.last_phase, 1)
        values = rows.loc[own & reached, "value"]
        return float(values.iloc[-1]) if len(values) else 1.0

    def data_lines(self, rows: pd.DataFrame) -> Where:
        return self.data.file, rows["line"].tolist()

    def note(self, text: str, where: Where) -> None:
        file, lines = self._place(where)
        self.notes.add(file, text, *lines)

    def refuse(self, option: str, where: Where) -> None:
        file, lines = self._place(where)
        self.problems.add(file, f"Stockbook does not support {option}.", *lines)

    def refuse_rows(self, option: str, rows: pd.DataFrame) -> None:
        """Refuses these rows of the data file, if there are any."""
        if len(rows):
            self.refuse(option, self.data_lines(rows))

    def refuse_forecast(self, option: str, where: Where) -> None:
        """For an option that leaves the fit alone."""
        self.note(f"Stockbook does not support {option}.", where)
        self.gives_forecast = False

    def _place(self, where: Where) -> tuple[str, Iterable[int]]:
        if isinstance(where, ParameterLine):
            return where.file, [where.line]
        return self.model.places[where] if isinstance(where, str) else where
