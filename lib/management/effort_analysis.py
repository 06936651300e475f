"""All that the effort_mortality chapter computes for an assessment."""

from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from lib.inputs.assessment import Assessment
from lib.management.effort_options import Options, effort_options
from lib.surveys.simulation import recovery
from lib.surveys.study import SpeciesStudy, mean_efforts, published_f, species_studies


@dataclass(frozen=True, repr=False)
class EffortAnalysis:
    """Each part is computed when it is first asked for. A frame is empty if the folder lacks the tables for it."""

    assessment: Assessment
    studies: dict[str, SpeciesStudy]  # the two-survey fits, by species

    @cached_property
    def mean_effort(self) -> pd.DataFrame:
        """Effort weighted by density, indexed by species: hours, its variance (hours²), grids and basis."""
        efforts = mean_efforts(self.assessment) if "grids" in self.assessment.tables else {}
        return pd.DataFrame(list(efforts.values()), pd.Index(list(efforts), name="species"))

    @cached_property
    def published_f(self) -> pd.DataFrame:
        """F per year from another study's catchability, by species and age_years: f, f_se and f_margin (90%)."""
        return published_f(self.assessment) if "published_catchability" in self.assessment.tables else pd.DataFrame()

    @cached_property
    def f_at_age(self) -> pd.DataFrame:
        """F per year from the surveys, by species and age_years: f, f_se and degrees_of_freedom."""
        parts = [study.f_at_age.assign(species=species) for species, study in self.studies.items()]
        return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame()

    @cached_property
    def options(self) -> Options | None:
        """The options for effort, and the spread that allows the most fishing. None without their tables."""
        return effort_options(self.assessment, self.studies)

    @cached_property
    def recovery(self) -> pd.DataFrame:
        """For simulated surveys, each estimate beside its truth, and whether its two intervals cover that."""
        return recovery(self.assessment, self.studies)


def analyse_effort(assessment: Assessment) -> EffortAnalysis:
    """Fishing mortality from an assessment's surveys and effort, and under its options for effort."""
    return EffortAnalysis(assessment, species_studies(assessment))
