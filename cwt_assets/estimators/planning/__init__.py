"""How many to tag and to sample."""
