"""The index of abundance that the population models fit."""

from lib.inputs.assessment import Assessment
from lib.inputs.tables import Table


def abundance_index(assessment: Assessment, needed_by: str) -> Table:
    """With the columns year and index, and perhaps cv, region and series."""
    return assessment.table("index", needed_by)
