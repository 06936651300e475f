"""The schema of assessment.yml."""

import datetime
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from lib.inputs.names import slug
from lib.inputs.settings.age_structured import AgeStructuredSettings
from lib.inputs.settings.analyses import ChosenFit, DiagnosticSettings
from lib.inputs.settings.biology import BiologySettings
from lib.inputs.settings.catch_at_age import CatchAtAgeSettings
from lib.inputs.settings.catch_curve import CatchCurveSettings
from lib.inputs.settings.catch_history import CatchHistorySettings
from lib.inputs.settings.effort_mortality import EffortMortalitySettings
from lib.inputs.settings.growth_variation import GrowthVariationSettings
from lib.inputs.settings.harvest_rule import HarvestRuleSettings
from lib.inputs.settings.integrated import IntegratedSettings
from lib.inputs.settings.models import IndexModelSettings, Timing
from lib.inputs.settings.monitoring import MonitoringSettings
from lib.inputs.settings.mse import MseSettings
from lib.inputs.settings.multi_stock import MultiStockSettings
from lib.inputs.settings.per_recruit import PerRecruitSettings
from lib.inputs.settings.projections import EnsembleSettings, FutureRecruitment, ProjectionSettings
from lib.inputs.settings.schema import Key, Label, Number, Positive, Section, Seed, Sourced, Year, Years
from lib.inputs.settings.standardisation import StandardisationSettings
from lib.inputs.settings.state_space_production import StateSpaceProductionSettings
from lib.inputs.settings.tables import NameList, TableSettings

FORMAT = 1

Chapter = Literal[
    "summary",
    "data",
    "biology",
    "catch_history",
    "standardisation",
    "surplus_production",
    "state_space_production",
    "age_structured",
    "integrated",
    "growth_variation",
    "multi_stock",
    "catch_at_age",
    "bridge",
    "ensemble",
    "projections",
    "mse",
    "diagnostics",
    "effort_mortality",
    "per_recruit",
    "catch_curve",
    "monitoring",
    "reproduction",
    "other_programs",
]
WITHOUT_UNFISHED_LEVEL = ("catch_at_age",)  # the models that give the stock in tonnes, and fishing as mean F
Depletion = Annotated[Number, Field(gt=0, lt=1)]


class BiomassStep(Section):
    year: Year  # The year at whose start the biomass is multiplied by an estimated step.
    regions: Annotated[list[Label], Field(min_length=1)] | None = None  # The regions that take the step. Default: all.


class SurplusProductionSettings(IndexModelSettings):
    # The production curve. Pella and Tomlinson's has the further parameter `shape`.
    form: Literal["schaefer", "fox", "pella-tomlinson"] = "schaefer"
    # Whether the first year's biomass is estimated, unfished, or in equilibrium with the mean early catch.
    initial_biomass: Literal["estimate", "unfished", "equilibrium"] = "estimate"
    equilibrium_years: Years | None = None  # The years of that mean catch. Default: the first five.
    index_timing: Timing = "start"  # When in the year the index is taken, for rows with no `timing` of their own.
    biomass_step: BiomassStep | None = None  # A sudden change in biomass that the catch does not explain.


class ReferencePoints(Sourced):
    """`target` and `limit` are shares of unfished biomass. The others are for the catch-at-age model."""

    # The target, as a share of unfished biomass. Default: the biomass at MSY, or 0.4 if there is no MSY.
    target: Depletion | None = None
    limit: Depletion = 0.2  # The limit, as a share of unfished biomass.
    # The limit of spawning biomass, ICES's Blim. It adds a verdict, risks, a catch option and a guard in the rule.
    limit_t: Positive | None = None
    # The spawning biomass below which fishing is cut back, ICES's MSY Btrigger. It adds a verdict, risks and a catch
    # option.
    trigger_t: Positive | None = None
    # The target for mean F, ICES's F_MSY. It adds a verdict and a catch option.
    target_f: Annotated[Positive, Field(le=5)] | None = None
    # The limit of mean F, ICES's Flim. It adds a verdict and a catch option.
    limit_f: Annotated[Positive, Field(le=5)] | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.target is not None and self.target < self.limit:
            raise ValueError("the target is below the limit")
        if self.limit_t and self.trigger_t and self.trigger_t < self.limit_t:
            raise ValueError("trigger_t is below limit_t")
        if self.limit_f and self.target_f and self.limit_f < self.target_f:
            raise ValueError("target_f is above limit_f")
        return self


class SummarySettings(ChosenFit):
    # An earlier year to lead with, where the later estimates are not to be trusted. The model's advice still starts
    # from the latest, so the summary leaves it out, and quotes only the projections that set the later recruitment
    # aside. Default: the latest.
    year: Year | None = None
    # The present limit on the catch of all sectors, which the summary sets beside the advice. Where the model has
    # discards, it is compared with the landings.
    quota_t: Positive | None = None


class BridgeSettings(Section):
    """With it, the report has a chapter on what has changed since the last assessment."""

    # A folder inside this one that holds the last assessment's `results.json` and `manifest.json`.
    earlier: Annotated[str, Field(min_length=1)] | None = None


class Settings(Section):
    format: Literal[1]  # The version of this file's format.
    title: Annotated[str, Field(min_length=1)]  # The stock's name.
    subtitle: str = ""  # A second line for the cover.
    recomputation: str = ""  # The conclusion of the original, if this report only recomputes a published assessment.
    authors: list[str] = []  # The authors, for the cover.
    agency: str = ""  # The body that publishes the report, for the cover.
    logo: str = ""  # A PNG or JPEG file in the folder, for the cover.
    date: datetime.date | Year | str = ""  # The report's date, such as 2026-03-31 or "March 2026".
    # How to cite the report. Default: from the authors, the year, the title and the agency, if more than the title is
    # given.
    citation: str = ""
    references: list[str] = []  # Entries to add to the reference list.
    # The regions, in order. Any other in a table or a setting is then an error. Default: those in the tables.
    regions: list[Label] = []
    chapters: list[Chapter] = []  # The chapters to build, besides `summary` and `data`. The book sets their order.
    seed: Seed = 1  # The seed of every random draw in the chapters.
    tables: dict[Key, TableSettings] = {}  # The input tables. Each one's name says what it holds.
    # Settings whose unusual figures are meant, such as `biology.growth`. This ends their warnings.
    checked: NameList = []
    reference_points: ReferencePoints = ReferencePoints()  # The levels against which the stock is judged.
    summary: SummarySettings = SummarySettings()  # The fit that the summary leads with. It never falls back on another.
    # Growth, weight, maturity and natural mortality, for every method that needs them.
    biology: BiologySettings = BiologySettings()
    catch_history: CatchHistorySettings = CatchHistorySettings()  # Rules that convert and fill the catches.
    standardisation: StandardisationSettings = StandardisationSettings()  # How a logbook becomes an index of abundance.
    monitoring: MonitoringSettings = MonitoringSettings()  # The design and cost of a sampling programme.
    surplus_production: SurplusProductionSettings = SurplusProductionSettings()  # The surplus production model.
    # The state-space production model, SPiCT.
    state_space_production: StateSpaceProductionSettings = StateSpaceProductionSettings()
    age_structured: AgeStructuredSettings = AgeStructuredSettings()  # The age-structured model.
    integrated: IntegratedSettings = IntegratedSettings()  # The integrated model, which follows Stock Synthesis.
    harvest_rule: HarvestRuleSettings = HarvestRuleSettings()  # The rule that turns a fit into a recommended harvest.
    growth_variation: GrowthVariationSettings = GrowthVariationSettings()  # The model with variation in growth.
    multi_stock: MultiStockSettings = MultiStockSettings()  # The model of several species in several regions.
    catch_at_age: CatchAtAgeSettings = CatchAtAgeSettings()  # The state-space catch-at-age model, SAM.
    bridge: BridgeSettings = BridgeSettings()  # The steps from the last assessment to this one.
    ensemble: EnsembleSettings = EnsembleSettings()  # The cases to pool, and their weights.
    # How the year classes that a fit has not seen are drawn.
    future_recruitment: FutureRecruitment = FutureRecruitment()
    projections: ProjectionSettings = ProjectionSettings()  # Catch options, and projections at constant catches.
    mse: MseSettings = MseSettings()  # The management strategy evaluation.
    # Which checks are run on each fit, and with how many refits.
    diagnostics: DiagnosticSettings = DiagnosticSettings()
    # Fishing mortality from two surveys and the effort between them.
    effort_mortality: EffortMortalitySettings = EffortMortalitySettings()
    per_recruit: PerRecruitSettings = PerRecruitSettings()  # Yield and spawning biomass per recruit.
    catch_curve: CatchCurveSettings = CatchCurveSettings()  # Total mortality from samples of ages.

    @field_validator("regions", "chapters")
    @classmethod
    def _refuse_repeats(cls, names: list[Any]) -> list[Any]:
        for i, name in enumerate(names):
            if slug(name) in map(slug, names[:i]):
                raise ValueError(f"'{name}' is listed twice")
        return names
