"""Joins, tallies and views."""
