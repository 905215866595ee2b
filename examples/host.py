"""A Python host: folds the probes of a producer that `rpp run --json` runs.

  python3 examples/host.py 25      (with `rpp` on the PATH)
"""

import json
import subprocess
import sys
from pathlib import Path


def compute(producer, x, b, h):
    command = ["rpp", "run", str(producer), f"x={x}", "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as rpp:
        lines = map(json.loads, rpp.stdout)
        try:
            [steps] = next(lines)["probe"]
            y = b(*next(lines)["probe"])
            for _ in range(steps):
                y = h(*next(lines)["probe"], y)
            # The store comes last, and only if the producer ended clean.
            restored = next(lines)["store"]["x"] == x
        except (StopIteration, KeyError):
            restored = False
    if not restored:
        sys.exit("the producer failed")
    return y


if __name__ == "__main__":
    # Python refuses to print or read long integers unless it is told otherwise.
    getattr(sys, "set_int_max_str_digits", lambda _: None)(0)
    producer = Path(__file__).with_name("producer-step-one.rpp")
    x = int(sys.argv[1]) if len(sys.argv) > 1 else 25
    print(compute(producer, x, b=lambda x: 1, h=lambda x, y: x * y))
