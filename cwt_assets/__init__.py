"""Spawners, hatchery proportions and harvest from salmon tag and carcass data."""
