"""The kinds of table that the integrated model reads."""

from lib.inputs.tables.kinds import AGE_CLASS, FISH, FLEET, SAMPLE_SIZE, YEAR, Column, Kind

LENGTH_BIN = Column("length_cm", "positive", other_units={"length_mm": 0.1}, takes_plus=True)  # its lower edge

INTEGRATED_KINDS = {
    "lengths": Kind(
        "Lengths of sampled fish",
        (YEAR, FLEET, LENGTH_BIN, FISH, SAMPLE_SIZE),
        unique=("year", "fleet", "length_cm"),
        figures=("fish",),
        amounts=("fish",),
    ),
    "age_at_length": Kind(
        "Ages of sampled fish, by length",
        (YEAR, FLEET, LENGTH_BIN, AGE_CLASS, FISH, SAMPLE_SIZE),
        unique=("year", "fleet", "length_cm", "age_years"),
        figures=("fish",),
        amounts=("fish",),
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
