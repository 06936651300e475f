"""The kinds of table that the integrated model reads."""

from lib.inputs.tables.kinds import YEAR, Column, Kind

FLEET = Column("fleet", "label", required=False)
LENGTH_BIN = Column("length_cm", "positive", other_units={"length_mm": 0.1})  # its lower edge
FISH = Column("fish", "non-negative", other_units={"count": 1})

INTEGRATED_KINDS = {
    "lengths": Kind("Lengths of sampled fish", (YEAR, FLEET, LENGTH_BIN, FISH), unique=("year", "fleet", "length_cm")),
    "age_at_length": Kind(
        "Ages of sampled fish, by length",
        (YEAR, FLEET, LENGTH_BIN, Column("age_years", "count", other_units={"age": 1}), FISH),
        unique=("year", "fleet", "length_cm", "age_years"),
    ),
    "sample_sizes": Kind(
        "Numbers of fish measured and aged",
        (YEAR, Column("fleet", "label"), Column("measured", "count"), Column("aged", "count")),
        unique=("year", "fleet"),
    ),
    "index_cvs": Kind(
        "Precision of the index", (YEAR, Column("series", "label"), Column("cv", "positive")), unique=("year", "series")
    ),
}
