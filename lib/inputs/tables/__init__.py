"""The tables of an assessment: their kinds, and how they are read and checked."""
