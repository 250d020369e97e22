"""Runs a command, and writes its wall time and peak memory to a file: `stopwatch.py FILE TIMEOUT COMMAND...`.

It is a small process of its own because Linux counts a parent's memory into the peak of its child.
"""

import json
import resource
import subprocess
import sys
import time
from pathlib import Path


def main() -> None:
    report, timeout, *command = sys.argv[1:]
    started = time.monotonic()
    with subprocess.Popen(command) as process:
        try:
            exit_code = process.wait(float(timeout))
        except subprocess.TimeoutExpired:
            process.kill()
            exit_code = None
    seconds = time.monotonic() - started
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
    peak_mib = peak / (2**20 if sys.platform == "darwin" else 2**10)
    Path(report).write_text(json.dumps({"exit_code": exit_code, "seconds": seconds, "peak_mib": peak_mib}))


if __name__ == "__main__":
    main()
