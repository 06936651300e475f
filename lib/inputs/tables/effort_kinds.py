"""The kinds of table that the effort_mortality and per_recruit chapters read."""

from lib.inputs.tables.kinds import AGE, YEAR, Column, Kind

SPECIES, GRID, TOW, AREA = (Column(name, "label") for name in ("species", "grid", "tow", "area"))
KEY_AREA = Column("area", "label", required=False)
LENGTH = Column("length_mm", "positive", other_units={"length_cm": 10})
HOURS = Column("effort_hours", "non-negative")

EFFORT_KINDS = {
    "at_age": Kind(
        "Biology and selectivity at age",
        (
            Column("species", "label", required=False),
            AGE,
            Column("weight_kg", "positive", False, "keep", {"weight_g": 1e-3}),
            Column("maturity", "non-negative", False, "keep", {"proportion_mature": 1}),
            Column("selectivity", "non-negative", False, "keep"),
            Column("natural_mortality_per_year", "positive", False, "keep"),
        ),
        unique=("species", "age_years"),
    ),
    "grids": Kind(
        "Effort by grid",
        (
            GRID,
            Column("row", "number"),
            Column("column", "number"),
            Column("effort_hours", "non-negative", blanks="keep"),
        ),
        unique=("grid",),
    ),
    "grid_catch_rates": Kind(
        "Catch rates by grid",
        (GRID, SPECIES, Column("catch_rate", "non-negative", blanks="keep")),
        unique=("grid", "species"),
    ),
    "tows": Kind(
        "Survey tows",
        (YEAR, TOW, GRID, KEY_AREA, Column("distance_nm", "positive", other_units={"distance_km": 1 / 1.852})),
        unique=("year", "tow"),
    ),
    "tow_lengths": Kind(
        "Survey catch by tow and length",
        (YEAR, TOW, SPECIES, LENGTH, Column("count", "non-negative")),
        unique=("year", "tow", "species"),  # and length
    ),
    "aged_fish": Kind("Fish aged in the surveys", (YEAR, KEY_AREA, SPECIES, LENGTH, AGE)),
    "published_catchability": Kind(
        "Published catchability at age",
        (
            SPECIES,
            AGE,
            Column("catchability_per_hour", "positive", blanks="keep"),
            Column("margin_per_hour", "positive", blanks="keep"),  # half of the 90% interval
        ),
        unique=("species", "age_years"),
    ),
    "published_effort": Kind(
        "Published mean effort",
        (
            SPECIES,
            Column("mean_effort_hours", "positive"),
            Column("variance", "non-negative"),
            Column("grids", "positive"),
        ),
        unique=("species",),
    ),
    "area_effort": Kind("Present effort", (AREA, HOURS), unique=("area",)),
    "area_catch_rates": Kind(
        "Catch rates by area", (SPECIES, AREA, Column("catch_rate", "non-negative")), unique=("species", "area")
    ),
    "effort_options": Kind("Options for effort", (Column("option", "label"), AREA, HOURS), unique=("option", "area")),
    "reference_f": Kind(
        "Present F and F0.1",
        (SPECIES, *(Column(name, "positive", False, "keep") for name in ("f", "f01", "f01_lower"))),
        unique=("species",),
    ),
}
