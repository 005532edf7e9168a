"""Danvy's interrupts, context-insensitive, as an artifact. `--buggy` plants a bug.

coincide check interrupts --with 'python=python3 examples/programs/interrupts.py'
"""

import sys
from dataclasses import dataclass
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "adapters"))

from coincide_adapter import Counted, Record, Term, serve

BUGGY = "--buggy" in sys.argv


class Stuck(Exception):
    """The program reached `Error`."""


@dataclass
class Machine:
    status: str
    signals: list[Term]
    polls: int = 0
    steps: int = 0

    def is_interrupted(self) -> bool:
        if self.status == "B":
            return False
        self.polls += 1
        return self.polls <= len(self.signals) and self.signals[self.polls - 1] is True

    def evaluate(self, term: Term) -> int | None:
        """None stands for an exception."""
        self.steps += 1
        match term:
            case int(number):
                return number
            case Record("Throw"):
                return None
            case Record("Add", [left, right]):
                first, second = self.evaluate(left), self.evaluate(right)
                if self.is_interrupted() or first is None or second is None:
                    return None
                return (first + second + 2**63) % 2**64 - 2**63
            case Record("Seq", [left, right]):
                first = self.evaluate(left)
                return None if self.is_interrupted() or first is None else self.evaluate(right)
            case Record("Catch", [body, handler]):
                status, value = self.status, self.evaluate(body)
                if self.is_interrupted():
                    return None
                if value is None and BUGGY:
                    # The status is global: a handler doesn't get its `Catch`'s back.
                    self.status = status
                return self.evaluate(handler) if value is None else value
            case Record("Block" | "Unblock" as name, [body]):
                if self.is_interrupted():
                    return None
                self.status = name[0]
                return self.evaluate(body)
            case _:
                if self.is_interrupted():
                    return None
                raise Stuck


def run(case: Term) -> Counted:
    match case:
        case Record("Case", [term, Record(status), list(signals)]):
            machine = Machine(status, signals)
        case _:
            raise ValueError(f"not a case: {case}")
    try:
        value = machine.evaluate(term)
    except Stuck:
        return Counted(Record("Stuck"), machine.steps)
    state: list[Term] = [Record(machine.status), machine.polls]
    outcome = Record("Uncaught", state) if value is None else Record("Value", [value, *state])
    return Counted(outcome, machine.steps)


if __name__ == "__main__":
    serve(run)
