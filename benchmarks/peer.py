"""Runs in pyR0compute's own environment, and prints the seconds that R0 takes for each model in a JSON file."""

import json
import sys
import time
import warnings
from pathlib import Path

from pyr0compute import R0Model

warnings.simplefilter("ignore")
for model in json.loads(Path(sys.argv[1]).read_text()):
    start = time.perf_counter()
    try:
        assert R0Model(**model).R0 is not None
    except Exception as error:
        print(f"pyR0compute failed: {error}", file=sys.stderr)
        sys.exit(2)
    print(time.perf_counter() - start, flush=True)
