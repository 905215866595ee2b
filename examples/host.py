"""A Python host: the paper's producer feeds a `b` and an `h` that compute a factorial.

pip install ./python && python3 examples/host.py 25
"""

import sys
from pathlib import Path

import rpp


def factorial(n: int) -> int:
    producer = rpp.load(Path(__file__).with_name("producer-step-one.rpp")).proc("main")
    return producer.bridge().call([n], b=lambda x: 1, h=lambda x, y: x * y)


if __name__ == "__main__":
    # Python refuses to print long integers unless it is told otherwise.
    getattr(sys, "set_int_max_str_digits", lambda _: None)(0)
    print(factorial(int(sys.argv[1]) if len(sys.argv) > 1 else 25))
