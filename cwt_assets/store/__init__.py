"""Immutable objects, versions and the DuckDB file."""
