"""Evaluates the expressions of Typed.g4. With `wrong`, it errs on those with two of each operator."""

import json
import re
import sys

STEPS = [
    (r"\((\d+)\+(\d+)\)", lambda m: str(int(m[1]) + int(m[2]))),
    (r"\((\d+)<(\d+)\)", lambda m: "ft"[int(m[1]) < int(m[2])]),
    (r"\(([tf])&([tf])\)", lambda m: min(m[1], m[2])),
    (r"\(([tf])\?(\d+):(\d+)\)", lambda m: m[2 + (m[1] == "f")]),
]
for line in sys.stdin:
    text = before = source = re.sub(r"\s", "", json.loads(line)["source"])
    for _ in source:
        for pattern, step in STEPS:
            text = re.sub(pattern, step, text)
        if text == before:
            break
        before = text
    is_deep = sys.argv[1] == "wrong" and all(source.count(sign) > 1 for sign in "+<&?")
    outcome = {"Failed": []} if "(" in text else {"Output": [text + "!" * is_deep]}
    print(json.dumps({"outcome": outcome}), flush=True)
