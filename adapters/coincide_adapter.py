"""Makes a Python function an artifact for `coincide check --with`. Copy this file beside it.

    from coincide_adapter import Record, serve

    serve(lambda term: Record("Value", [42]))

A record is a `Record`, a list a list, and an atom an `int`, `str` or `bool`.
It needs Python 3.10 or later, and nothing else.
"""

import json
import sys
import threading
import traceback
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TextIO, TypeAlias

Term: TypeAlias = "int | str | bool | Record | list[Term]"

# Inputs may be 10,000 deep, and an evaluator may take several calls for each level.
RECURSION_LIMIT = 100_000
STACK_BYTES = 256 << 20


@dataclass(slots=True)
class Record:
    """`{Name field ...}`. It matches as `case Record("Add", [left, right])`."""

    name: str
    fields: list[Term] = field(default_factory=list)


@dataclass(slots=True)
class Counted:
    """An outcome, with the number of steps that it took."""

    outcome: Term
    steps: int


class Inconclusive(Exception):
    """Raise this to decline an input."""


def _to_record(item: dict[str, list[Term]]) -> Record:
    return Record(*item.popitem())


def _from_record(item: object) -> dict[str, list[Term]]:
    if not isinstance(item, Record):
        raise TypeError(f"{item!r} is not a term")
    return {item.name: item.fields}


_decode = json.JSONDecoder(object_hook=_to_record).decode
_encode = json.JSONEncoder(default=_from_record, check_circular=False).encode


def _answer(run: Callable[[Term], "Term | Counted"], line: str) -> str:
    try:
        # The request itself decodes as a record named "input", with the term for its fields.
        result = run(_decode(line).fields)
        if isinstance(result, Counted):
            return _encode({"outcome": result.outcome, "steps": result.steps})
        return _encode({"outcome": result})
    except (Inconclusive, RecursionError) as why:
        return _encode({"inconclusive": str(why)})
    except Exception as error:  # noqa: BLE001 - any fault is an outcome, and needs no restart
        place = traceback.extract_tb(error.__traceback__)[-1]
        message = f"{type(error).__name__}: {error} (at {place.filename}:{place.lineno})"
        return _encode({"outcome": Record("Crash", [message])})


def _answer_all(run: Callable[[Term], "Term | Counted"], replies: TextIO) -> None:
    for line in sys.stdin.buffer:
        replies.write(_answer(run, line.decode()) + "\n")
        replies.flush()


def serve(run: Callable[[Term], "Term | Counted"]) -> None:
    """Answers each request with `run(input)`. What `run` prints goes to standard error."""
    replies, sys.stdout = sys.stdout, sys.stderr
    if hasattr(sys, "set_int_max_str_digits"):
        sys.set_int_max_str_digits(0)
    sys.setrecursionlimit(RECURSION_LIMIT)
    threading.stack_size(STACK_BYTES)
    server = threading.Thread(target=_answer_all, args=(run, replies), daemon=True)
    server.start()
    server.join()
