"""Which species live where, and what joins them. A stock is one species in one region."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from lib.estimation.recorded import Numeric
from lib.inputs.settings.multi_stock import Links, MultiStockSettings
from lib.models.by_name import by_name, match
from lib.models.configuration import SettingError
from lib.population.movement import Movement


@dataclass(frozen=True)
class Layout:
    """By stock. An inshore stock has no size of its own: it takes a share of its host's recruits."""

    species: list[str]
    regions: list[str]
    host: np.ndarray  # itself, unless it is inshore
    recruit_share: np.ndarray
    moving_offshore: np.ndarray

    @classmethod
    def of(cls, settings: MultiStockSettings, stocks: list[tuple[str, str]]) -> Self:
        species, regions = (list(names) for names in zip(*stocks, strict=True))
        host, share, moving = np.arange(len(stocks)), np.ones(len(stocks)), np.zeros(len(stocks))
        hosts = {
            match(name, regions, ("inshore",)): match(inshore.of, regions, ("inshore", name, "of"))
            for name, inshore in settings.inshore.items()
        }
        for (name, inshore), (region, offshore) in zip(settings.inshore.items(), hosts.items(), strict=True):
            place = ("inshore", name)
            if offshore in hosts:
                raise SettingError((*place, "of"), f"{offshore} is itself inshore.")
            shares = by_name(inshore.recruit_share, species, 0, (*place, "recruit_share"))
            rates = by_name(inshore.movement, species, 0, (*place, "movement"))
            for i, (own, where) in enumerate(stocks):
                if where == offshore and shares[i] and (own, region) not in stocks:
                    raise SettingError(place, f"{own} has no rows of catch in {region}. Add them, with 0 if need be.")
                if where != region:
                    continue
                if (own, offshore) not in stocks or not shares[i]:
                    raise SettingError(place, f"{own} is caught here, so it needs a recruit_share from {offshore}.")
                host[i], share[i], moving[i] = stocks.index((own, offshore)), shares[i], rates[i]
                share[host[i]] -= shares[i]
        if share.min() <= 0:
            raise SettingError(("inshore",), "the shares leave no recruits offshore.")
        return cls(species, regions, host, share, moving)

    @property
    def names(self) -> list[str]:
        return [f"{species}, {region}".strip(", ") for species, region in zip(self.species, self.regions, strict=True)]

    @property
    def hosts(self) -> np.ndarray:
        return np.unique(self.host)

    @property
    def sharing(self) -> np.ndarray:
        """By host and stock: whether the stock draws on that host's recruits."""
        return np.equal.outer(self.hosts, self.host).astype(float)


@dataclass(frozen=True)
class Exchange:
    """The `links` settings as arrays."""

    moves: np.ndarray  # by move: the stock that fish leave, and the one that they join
    crossing: np.ndarray  # by move: the share of the two stocks together
    offshore: np.ndarray  # by move: the share of an inshore stock
    larvae: np.ndarray  # [i, j] is the share of stock j's eggs that count towards stock i's recruits
    foreign_mortality: np.ndarray  # by stock, per year
    host: np.ndarray

    @classmethod
    def of(cls, links: Links, layout: Layout) -> Self:
        count, stocks = len(layout.host), list(zip(layout.species, layout.regions, strict=True))
        moves = [(i, host, 0.0, layout.moving_offshore[i]) for i, host in enumerate(layout.host) if host != i]
        neighbours, offshore = np.zeros((count, count)), [layout.regions[i] for i in layout.hosts]
        for border in links.borders:
            one, other = (match(name, offshore, ("links", "borders")) for name in border.between)
            rates = by_name(border.movement, layout.species, 0, ("links", "borders"))
            for i, (species, region) in enumerate(stocks):
                if region == one and (species, other) in stocks:
                    j = stocks.index((species, other))
                    if i == j or neighbours[i, j]:
                        raise SettingError(("links", "borders"), f"list {one} and {other} once, as two regions.")
                    neighbours[i, j] = neighbours[j, i] = 1
                    if rates[i]:
                        moves += [(i, j, rates[i], 0.0), (j, i, rates[i], 0.0)]
        spread = links.larval_spread * neighbours / np.maximum(neighbours.sum(axis=0), 1)
        larvae = (spread + np.diag(1 - spread.sum(axis=0)))[np.ix_(layout.host, layout.host)]
        table = np.reshape(moves, (-1, 4))
        foreign = by_name(links.foreign_mortality, layout.regions, 0, ("links", "foreign_mortality"))
        return cls(table[:, :2].astype(np.int64), table[:, 2], table[:, 3], larvae, foreign, layout.host)

    def movement(self, recruits: Numeric) -> Movement:
        """For each stock's unfished recruits, with those of its inshore ground."""
        return Movement(self.moves, self.moving(recruits), self.larvae, self.host)

    def moving(self, recruits: Numeric) -> Numeric:
        """By move: the share of the fish that go, given each stock's unfished recruits with its inshore ground's.

        As many unfished fish cross a border one way as the other. The flow levels off before it empties a stock.
        """
        if not len(self.moves):
            return np.zeros(0)
        own, other = recruits[self.moves[:, 0]], recruits[self.moves[:, 1]]
        smaller = (own**-4.0 + other**-4.0) ** -0.25  # smooth, like the limit below, so that a fit meets no corner
        most = smaller / np.bincount(self.moves[:, 0]).max()
        wanted = self.crossing * (own + other)
        return self.offshore + wanted / np.sqrt(np.sqrt(1 + ((wanted / most) ** 2) ** 2)) / own
