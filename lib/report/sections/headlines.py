"""What the summary leads with where an assessment has no population model."""

from contextlib import AbstractContextManager, nullcontext

from lib.report.contents import MODEL_CHAPTERS
from lib.report.page import Page


def has_model(page: Page) -> bool:
    """Whether the page's assessment fits any population model."""
    return bool(page.assessment.chapters.intersection(MODEL_CHAPTERS))


def headline(page: Page) -> AbstractContextManager[None]:
    """Whatever is shown inside this also goes to the summary, unless a population model leads it."""
    return nullcontext() if has_model(page) else page.for_summary()
