"""Limits on input, all far above real use. `docs/data.md` and `docs/scenarios.md` state them."""

FILE_BYTES = 100 * 2**20
UNPACKED_BYTES = 400 * 2**20
ROWS = 1_000_000
COLUMNS = 200
FIELDS = 20_000_000
TABLE_CELLS = 1_000_000
FIT_CELLS = 3_000
FIT_CAUSES = 60
FIT_YEARS = 400

OLDEST_AGE = 120
HORIZON = 120
FEWEST_PATHS = 100
PATHS = 5_000_000
SEED = 2**32 - 1
SHOCKS = 100
