"""What a reader should know of an assessment's inputs before trusting its results."""

from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property

from lib.biology.life_history import LifeHistory
from lib.catch.history import has_catch
from lib.catch_rates.abundance import with_stand_in_index
from lib.inputs.accounts import Account, table_accounts
from lib.inputs.assessment import Assessment
from lib.inputs.errors import InputError
from lib.inputs.growth_doubts import growth_doubts
from lib.inputs.provenance import sourced_settings
from lib.inputs.settings.schema import Sourced
from lib.inputs.tables.plausibility import unit_slips
from lib.inputs.text import encoding_is_guessed
from lib.inputs.usage import READERS, pooled_groups, unread_tables, unused_levels
from lib.management.catch_curve_inputs import read_age_series
from lib.models.cases import Case
from lib.models.data.prepared import StockData, prepare
from lib.models.data.used import Used
from lib.models.registry import cases_of, models_of


@dataclass(frozen=True)
class InputReview:
    """A review of an assessment's inputs. Each part is worked out when it is first asked for."""

    assessment: Assessment
    _cases: dict[str, dict[str, Case]] = field(default_factory=dict, init=False, repr=False, compare=False)

    @cached_property
    def accounts(self) -> list[Account]:
        """For each table: the rows in its file, those used, those passed over and why, its years, groups and total."""
        return table_accounts(self.assessment)

    @cached_property
    def notes(self) -> list[str]:
        """Sentences on what was passed over, added up, merged or taken as zero."""
        assessment = self.as_checked
        notes = [note for table in assessment.tables.values() for note in table.notes]
        guessed = [name for name, content in assessment.contents.items() if encoding_is_guessed(content)]
        notes += [f"{name}: read as Windows-1252. If its names look wrong, save it as UTF-8." for name in guessed]
        if has_catch(assessment):
            notes += self._data.catch.notes
        notes += [note for used in self._used_by_models for note in used.notes]
        return list(dict.fromkeys(notes))

    @cached_property
    def warnings(self) -> list[str]:
        """Sentences on what is doubtful. Each names the setting that says what is meant, and so ends it."""
        by_models = [warning for used in self._used_by_models for warning in used.warnings]
        return list(dict.fromkeys([*self.table_warnings, *by_models]))

    @cached_property
    def table_warnings(self) -> list[str]:
        """Those of `warnings` that do not depend on how a model reads the tables."""
        assessment = self.as_checked
        warnings = [warning for table in assessment.tables.values() for warning in table.warnings]
        warnings += unit_slips(assessment.tables.values())
        warnings += pooled_groups(assessment)
        warnings += unread_tables(assessment)
        warnings += unused_levels(assessment)
        if assessment.settings.ensemble.cases and "ensemble" not in assessment.chapters:
            warnings.append("assessment.yml: the cases under `ensemble` are not pooled. Add ensemble to `chapters`.")
        warnings += growth_doubts(assessment, _fitted_growth(assessment))
        if has_catch(assessment):
            warnings += self._data.catch.warnings
        return list(dict.fromkeys(warnings))

    @cached_property
    def settings(self) -> list[tuple[str, str, Sourced]]:
        """Each quantity that the settings give: its place, its value, and the setting with its basis and source."""
        return sourced_settings(self.assessment)

    @cached_property
    def as_checked(self) -> Assessment:
        """With the nominal catch rate in place of a standardised index, so that the review needs no such fit."""
        return with_stand_in_index(self.assessment)

    def cases(self, model: str) -> dict[str, Case]:
        """A model's cases, checked against the data of `as_checked`. They are not for fitting."""
        if model not in self._cases:
            self._cases[model] = cases_of(self.assessment, model, self._data)
        return self._cases[model]

    @cached_property
    def _data(self) -> StockData:
        return prepare(self.assessment, fitted=False)

    @cached_property
    def _used_by_models(self) -> list[Used]:
        """A model that cannot be built is passed over here, since `check` and its chapter both say why."""
        used = []
        for model in models_of(self.assessment):
            with suppress(InputError):
                used += [case.used for case in self.cases(model).values()]
        if "catch_curve" in self.assessment.chapters:
            with suppress(InputError):
                used.append(read_age_series(self.as_checked)[1])
        return used


def _fitted_growth(assessment: Assessment) -> dict[str, dict[str, float]]:
    """The growth curves of the folder's own fish, by region, where a chapter uses them."""
    if "fish" not in assessment.tables or not assessment.chapters.intersection(READERS["fish"]):
        return {}
    growth = LifeHistory(assessment).growth
    return growth.determined if growth and growth.data is not None else {}
