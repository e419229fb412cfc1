"""How many spawned."""
