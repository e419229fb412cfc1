"""How many came from hatcheries: expansions, likelihoods and marks."""
