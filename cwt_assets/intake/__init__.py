"""From the files in raw/ to the clean input tables of one survey year."""
