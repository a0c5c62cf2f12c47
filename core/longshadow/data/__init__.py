"""Mortality data: the table itself, and the readers of the files it comes in."""
