"""A file in, a table and its problems out."""
