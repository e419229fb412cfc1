"""How many were caught, produced and strayed."""
