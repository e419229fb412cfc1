"""A population's broods, and the influence of its hatchery."""
