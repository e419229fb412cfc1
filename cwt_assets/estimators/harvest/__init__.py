"""How many were caught, and how many each stock produced."""
