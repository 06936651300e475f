"""Rebuilding a catch history from tables and rules."""
