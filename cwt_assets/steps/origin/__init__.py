"""How many came from hatcheries."""
