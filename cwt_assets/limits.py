"""What the product refuses outright, so that a wrong file cannot exhaust the machine."""

MAX_FILE_BYTES = 1_000_000_000
MAX_UNPACKED_BYTES = 1_000_000_000
MAX_WORKBOOK_BYTES = 300_000_000
MAX_WORKBOOK_CELLS = 20_000_000
MAX_COLUMNS = 1_000
MAX_LINE_BYTES = 1_000_000
MAX_ZIP_MEMBERS = 1_000
MAX_QUERY_SECONDS = 60
MAX_QUERY_BYTES = 1_000_000_000
MAX_QUERY_ROWS = 2_000_000

# RMIS holds no recovery before this year, and Dagster's partitions must start somewhere.
FIRST_YEAR = 1973
OLDEST_SALMON = 8
# Of a scale. Steelhead that spawn again grow older than any salmon.
OLDEST_AGE = 12


def too_large(what: str, limit: int) -> str:
    """The refusal of something over one of the sizes above."""
    return f"{what} is larger than the limit of {limit // 10**6:,} MB. Split it, by year for one."
