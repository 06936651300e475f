"""What a report says of itself, on the PDF's cover and on its card in the site."""

import datetime
import re
from dataclasses import dataclass, field, fields
from typing import Any, Self

from lib.inputs.assessment import Assessment
from lib.inputs.names import listed
from lib.inputs.pictures import shrunk
from lib.report.displays import data_address
from lib.report.first_page import RECOMPUTATION

LOGO_PIXELS = 500


@dataclass(frozen=True)
class Cover:
    """Each attribute is the setting of its name, as text. The logo is the picture itself, as a data address."""

    title: str
    subtitle: str = ""
    authors: list[str] = field(default_factory=list)
    agency: str = ""
    logo: str = ""
    date: str = ""
    citation: str = ""
    recomputation: str = ""

    @classmethod
    def of(cls, assessment: Assessment) -> Self:
        settings = assessment.settings
        given = settings.model_dump(include={own.name for own in fields(cls)})
        if assessment.logo:
            given["logo"] = data_address(shrunk(assessment.logo, LOGO_PIXELS))
        date = settings.date
        given["date"] = f"{date.day} {date:%B %Y}" if isinstance(date, datetime.date) else str(date)
        return cls(**given)

    @classmethod
    def read(cls, manifest: dict[str, Any]) -> Self:
        """An earlier release's manifest has only some of these."""
        return cls(**{own.name: manifest[own.name] for own in fields(cls) if own.name in manifest})

    @property
    def notice(self) -> str:
        """The words that mark a recomputation. They are empty for an assessment in its own right."""
        return RECOMPUTATION if self.recomputation else ""

    @property
    def byline(self) -> str:
        return listed(self.authors) if self.authors else ""

    @property
    def cite_as(self) -> str:
        """The `citation` setting, or else one from the authors or the agency, the year and the title.

        It is empty where it would only repeat the title.
        """
        if self.citation:
            return self.citation
        year = re.search(r"\b\d{4}\b", self.date)
        if not (self.authors or self.agency or year):
            return ""
        parts = [self.byline, self.title, self.subtitle, self.agency]
        if not self.authors:
            parts = [self.agency, self.title, self.subtitle]
        first, *others = filter(None, parts)
        return " ".join(f"{part.rstrip('.')}." for part in [f"{first} ({year[0]})" if year else first, *others])
