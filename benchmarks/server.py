"""A year of `advance` over HTTP, with `kpi` after each, quarter by quarter.

python benchmarks/server.py    # about three minutes
"""

import tempfile
import time
from pathlib import Path

import numpy as np
from client import Client, served
from tables import print_table

QUARTER = 365 * 96 // 4

with tempfile.TemporaryDirectory() as folder, served(Path(folder)) as (url, server):
    rows = []
    with Client(url, "office") as test:
        for _ in range(4):
            spans = np.empty((QUARTER - 1, 2))  # the year's last step would write the run
            for span in spans:
                begun = time.perf_counter()
                test.advance()
                advanced = time.perf_counter()
                test.get("kpi")
                span[:] = advanced - begun, time.perf_counter() - advanced
            family = [server, *server.children(recursive=True)]
            memory_mb = sum(process.memory_info().rss for process in family) / 1e6
            rows.append([*(1000 * np.median(spans, axis=0)), memory_mb])
    header = ["Quarter", "advance, ms", "kpi, ms", "Memory, MB", *["Against the first"] * 3]
    table = np.hstack([rows, np.divide(rows, rows[0])]).round(2)
    print_table(header, ([quarter, *row] for quarter, row in enumerate(table, start=1)))
