"""What a reader should know of an assessment's inputs before trusting its results."""

from dataclasses import dataclass
from functools import cached_property

from lib.catch_rates.abundance import with_stand_in_index
from lib.inputs.accounts import Account, table_accounts
from lib.inputs.assessment import Assessment
from lib.inputs.provenance import sourced_settings
from lib.inputs.settings.schema import Sourced
from lib.publish.checks import input_notes, input_warnings


@dataclass(frozen=True)
class InputReview:
    """A review of an assessment's inputs. Each part is worked out when it is first asked for."""

    assessment: Assessment

    @cached_property
    def accounts(self) -> list[Account]:
        """For each table: the rows in its file, those used, those passed over and why, its years, groups and total."""
        return table_accounts(self.assessment)

    @cached_property
    def notes(self) -> list[str]:
        """Sentences on what was passed over, added up, merged or taken as zero."""
        return input_notes(self._as_checked)

    @cached_property
    def warnings(self) -> list[str]:
        """Sentences on what is doubtful. Each names the setting that says what is meant, and so ends it."""
        return input_warnings(self._as_checked)

    @cached_property
    def settings(self) -> list[tuple[str, str, Sourced]]:
        """The settings that are inputs in their own right: each one's place, its figures in short, and itself."""
        return sourced_settings(self.assessment)

    @cached_property
    def _as_checked(self) -> Assessment:
        """With the nominal catch rate in place of a standardised index, so that the review needs no such fit."""
        return with_stand_in_index(self.assessment)
