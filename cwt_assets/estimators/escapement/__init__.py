"""How many spawned: mark-recapture of carcasses."""
