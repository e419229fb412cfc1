"""Records from the RMIS web service, written as files under raw/rmis/."""
