"""What each asset computes: tables in, tables out, with no Dagster and no store."""
