"""Spawners by origin and age, recruits per spawner, and the influence of a hatchery."""
