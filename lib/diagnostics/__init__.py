"""Checks of a fit that are the same for every model: jitter, profiles, retrospective, hindcast and self-test."""
