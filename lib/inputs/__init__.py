"""Settings, tables, their validation and their provenance."""
