"""The Dagster assets of one survey year."""
