"""Simulated seasons with known truth."""
