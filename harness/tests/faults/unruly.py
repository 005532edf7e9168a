"""`unruly.py MODE`: the `arithmetic` language as a program, with one misbehaviour."""

import json
import sys
import time

mode = sys.argv[1]


def leaves(term: int | dict) -> list[int]:
    return [term] if isinstance(term, int) else [n for part in term["Add"] for n in leaves(part)]


def is_a_bad_moment() -> bool:
    """Whether this is one of every third call, counted from the first and across processes."""
    with open("moments", "a") as moments:
        count = moments.tell()
        moments.write(".")
    return count % 3 == 0


for request, line in enumerate(sys.stdin, 1):
    numbers = leaves(json.loads(line)["input"])
    outcome = {"Value": [(sum(numbers) + 2**63) % 2**64 - 2**63]}
    if (
        mode == "hangs-on-negative"
        and min(numbers) < 0
        or mode == "hangs-on-100th"
        and request == 100
    ):
        time.sleep(1000)
    if mode == "dies-on-100th" and request == 100:
        raise RuntimeError("worn out")
    if mode == "slow-and-wrong":
        time.sleep(0.5)
    if len(numbers) > 3 and (
        mode == "slow-and-wrong" or mode == "sometimes-wrong" and is_a_bad_moment()
    ):
        outcome = {"Value": [0]}
    if mode == "two-wrong-values" and (len(numbers) > 5 or max(numbers) > 1000):
        outcome = {"Value": [len(numbers) if len(numbers) > 5 else 1000]}
    if mode == "two-crashes" and (len(numbers) > 2 or 7 in numbers):
        outcome = {
            "Crash": [
                "KeyError (at a.py:3)" if len(numbers) > 2 else "ZeroDivisionError (at a.py:9)"
            ]
        }
    if mode == "always-error":
        outcome = {"Error": ["parse error"]}
    print(json.dumps({"outcome": outcome}), flush=True)
