"""A harvest rule that cuts fishing as the stock falls, for any model."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from lib.estimation.recorded import Numeric
from lib.inputs.assessment import Assessment
from lib.inputs.basis import Basis, weakest
from lib.inputs.settings.file import Place
from lib.inputs.settings.harvest_rule import HarvestRuleSettings
from lib.inputs.settings.whole import WITHOUT_UNFISHED_LEVEL
from lib.population.dynamics import Dynamics, Fishing, State

USUAL_TARGET = 0.6
ALWAYS_ADVISING = ("integrated",)  # other models follow the rule only if the settings have one
WITH_SPAWNING_RATIO = ("age_structured", "integrated", "multi_stock")
SECANT_STEPS = 4


def ramp(level: Numeric, limit: Numeric, trigger: Numeric) -> Numeric:
    """The share of full fishing that is allowed: none up to the limit, all from the trigger, and a line between."""
    return np.minimum(np.maximum((level - limit) / (trigger - limit), 0.0), 1.0)


@dataclass(frozen=True)
class HarvestRule:
    """The 20:60:60 rule has a limit of 0.2, a trigger of 0.6 and a target of 0.6."""

    limit: float
    trigger: float
    target: float
    buffer: float = 1.0
    years: int = 10
    basis: Basis = Basis.ASSUMED
    options: HarvestRuleSettings = field(default_factory=HarvestRuleSettings)  # its levels are not read from here

    @classmethod
    def of(cls, assessment: Assessment, own: HarvestRuleSettings | None = None, place: Place | None = None) -> Self:
        """From the settings at a place, or else the assessment's own. Levels left out are its reference points."""
        own, points = own or assessment.settings.harvest_rule, assessment.settings.reference_points
        limit, target = points.limit if own.limit is None else own.limit, own.target or points.target or USUAL_TARGET
        trigger = own.trigger or target
        if own.ramp != "none" and limit >= (min(trigger, target) if own.fishing == "biomass-target" else trigger):
            cause = f"the limit ({limit:g}) must be below both the trigger ({trigger:g}) and the target ({target:g})."
            raise assessment.error(place or ("harvest_rule",), cause)
        borrows_a_level = own.limit is None or own.target is None
        basis = weakest(own.basis, points.basis) if borrows_a_level else own.basis
        return cls(limit, trigger, target, own.buffer, own.years, basis, own)

    @classmethod
    def for_model(cls, assessment: Assessment, model: str) -> Self | None:
        """The rule that a model gives advice by, if it has one."""
        if model in WITHOUT_UNFISHED_LEVEL:  # the levels of this rule are shares of one
            return None
        is_set = assessment.file.data.get("harvest_rule") is not None
        if not (is_set or model in ALWAYS_ADVISING) or not assessment.settings.harvest_rule.years:
            return None
        if assessment.settings.harvest_rule.fishing == "spr-target" and model not in WITH_SPAWNING_RATIO:
            cause = f"a target for spawning per recruit needs one of these models: {', '.join(WITH_SPAWNING_RATIO)}."
            raise assessment.error(("harvest_rule", "fishing"), cause)
        return cls.of(assessment)

    @property
    def is_plain(self) -> bool:
        """Whether it is a ramp on fishing towards a biomass target, with one buffer on fishing."""
        own = self.options
        usual = ("biomass-target", "fishing", "fishing", "unfished")
        return (own.fishing, own.ramp, own.buffer_on, own.relative_to) == usual and not own.buffers

    @property
    def full_fishing(self) -> str:
        """The rate that the rule allows a healthy stock, in words."""
        own = self.options
        words = {
            "biomass-target": f"the rate that holds the stock at {self.target:.0%} of unfished",
            "spr-target": f"the rate that leaves {own.spr or 0:.0%} of the spawning per recruit",
            "msy": "the rate that gives MSY",
            "recent": "the recent rate",
        }
        return words.get(str(own.fishing), f"a rate of {own.fishing} a year")

    def __str__(self) -> str:
        own = self.options
        buffers = sorted(own.buffers.values() or [self.buffer])
        ends = dict.fromkeys(f"{buffer:g}" for buffer in (buffers[-1], buffers[0]))
        buffer = "no buffer" if set(buffers) == {1} else f"a buffer of {' to '.join(ends)}"
        if own.fishing == "biomass-target" and own.ramp != "none":
            levels = ":".join(f"{100 * level:g}" for level in (self.limit, self.trigger, self.target))
            return f"{levels} rule with {buffer}"
        levels = "" if own.ramp == "none" else f"{100 * self.trigger:g}:{100 * self.limit:g} "
        return f"{levels}rule of fishing at {self.full_fishing}, with {buffer}"

    def in_words(self, year: int | None) -> str:
        """Sentences on what the rule does in a year, for a reader who does not know it by name."""
        own, text = self.options, f"fishes at {self.full_fishing}"
        if own.ramp != "none":
            anchor = "its level at MSY" if own.relative_to == "msy" else "unfished"
            trigger, limit = (f"{100 * level:g}%" for level in (self.trigger, self.limit))
            text += f", reduces fishing below {trigger} of {anchor}, and stops it at {limit}"
        text = f"The harvest rule {text}."
        if (buffer := self.buffer_in(year)) != 1:
            text += f" A buffer of {buffer:g} on the {own.buffer_on} allows for uncertainty."
        return text

    def buffer_in(self, year: int | None) -> float:
        earlier = [own for own in self.options.buffers if year is not None and own <= year]
        return self.options.buffers[max(earlier)] if earlier else self.buffer

    def share_of_target_rate(self, depletion: Numeric, year: int | None = None) -> Numeric:
        """The ramp from the limit to the trigger, times any buffer on fishing.

        Where the ramp is on the catch, fishing is higher by trigger/depletion, since the stock is smaller by as much.
        """
        share = ramp(depletion, self.limit, self.trigger) if self.options.ramp != "none" else 1.0 + 0 * depletion
        if self.options.ramp == "catch":
            share = share * (self.trigger / np.minimum(np.maximum(depletion, self.limit or 1e-9), self.trigger))
        return self.buffer_in(year) * share if self.options.buffer_on == "fishing" else share

    def fishing(
        self, dynamics: Dynamics, state: State, at_target: Fishing, year: int | None = None, anchor_t: Numeric = None
    ) -> Fishing:
        """The fishing that the rule allows in a year that starts in this state. Each unit follows the rule alone.

        Where biomass is counted during the year's fishing, the rule holds at the depletion that this fishing leaves.
        `anchor_t` is the biomass that the levels are shares of, if that is not the unfished one.
        """

        def depletion_at(share: Numeric) -> Numeric:
            happened, _ = dynamics.step(state, replace(at_target, rate=at_target.rate * share), 1.0)
            return happened.biomass_t / (happened.unfished_t if anchor_t is None else anchor_t)

        before = depletion_at(0.0)
        share = self.share_of_target_rate(before, year)
        for _ in range(SECANT_STEPS if dynamics.counted_during_fishing else 0):
            fall = (before - depletion_at(share)) / np.maximum(share, 1e-9)
            if self.is_plain:
                share = self.buffer * ramp(before, self.limit, self.trigger + self.buffer * fall)
            else:
                share = (share + self.share_of_target_rate(before - fall * share, year)) / 2
        return replace(at_target, rate=at_target.rate * share)
