"""Dagster definitions, automation and running many years."""
