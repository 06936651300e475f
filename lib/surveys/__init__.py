"""Fishing mortality from two surveys of a grid, a year apart, and the effort between them."""
