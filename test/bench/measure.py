"""Runs the commands given as JSON on standard input; prints their wall time and peak memory."""

import json
import resource
import subprocess
import sys
import time

commands = json.load(sys.stdin)
start = time.perf_counter()
for command in commands:
    output = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout
seconds = time.perf_counter() - start
peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
print(json.dumps({"seconds": seconds, "peakMegabytes": peak / 1e6, "output": output}))
