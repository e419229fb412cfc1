"""Rivers and runs: which surveys add up, and which are of the same fish."""
