"""The largest inputs that zonecast takes. Past these it refuses at once."""

MAX_CASE_BYTES = 1_000_000
MAX_FILE_BYTES = 500_000_000  # an IDF or a weather file, after unpacking
MAX_LOG_BYTES = 250_000_000  # after unpacking. With the next two, it keeps reading within 4 GB
MAX_LOG_ROWS = 10_000_000
MAX_LOG_CELLS = 150_000_000
MAX_ZONES = 1000
MAX_DAYS = 50 * 366
MAX_ZONE_DAYS = 1_000_000  # zones times days: 100 zones for 27 years
MAX_HORIZON_H = 168
MAX_PEOPLE = 10_000  # in one zone
MAX_SWEEP_RUNS = 100_000
