"""A Hypothesis strategy for each language, in the same spirit as those for proptest.

Given a language and a seed, it prints each input as term text and reads back `pass` or `fail`.
"""

import sys
from contextlib import suppress

from hypothesis import HealthCheck, Phase, given, seed, settings
from hypothesis import strategies as st

Text = st.SearchStrategy[str]


def record(name: str, *fields: Text) -> Text:
    return st.tuples(*fields).map(lambda parts: "{" + " ".join([name, *parts]) + "}")


def list_of(item: Text) -> Text:
    # Left to itself, a list is seldom longer than ten.
    items = st.lists(item) | st.lists(item, min_size=10)
    return items.map(lambda parts: "[" + " ".join(parts) + "]")


def tree(leaf: Text, **shapes: tuple[Text | None, ...]) -> Text:
    """A field that is None is a subtree."""

    # With `one_of` over the shapes, Hypothesis builds a description of exponential length.
    @st.composite
    def node(draw: st.DrawFn, inner: Text) -> str:
        name = draw(st.sampled_from(list(shapes)))
        parts = [draw(inner if field is None else field) for field in shapes[name]]
        return "{" + " ".join([name, *parts]) + "}"

    return st.recursive(leaf, node)


ONE, TWO = (None,), (None, None)
INTEGER = st.integers(-(2**63), 2**63 - 1).map(str)
BOOLEAN = st.sampled_from(["#f", "#t"])
NAME = st.sampled_from(['"x"', '"y"', '"z"'])
STATUS = st.sampled_from(["{B}", "{U}"])
THROW = record("Throw")


def interruptible(leaf: Text) -> Text:
    return tree(leaf, Add=TWO, Seq=TWO, Catch=TWO, Block=ONE, Unblock=ONE)


def environments() -> Text:
    name = NAME | st.from_regex('"[a-zA-Z]{0,3}"', fullmatch=True)
    return record("Case", list_of(record("Extend", name, INTEGER)), name)


def tokens() -> Text:
    """Half are infix expressions, and half are any tokens."""
    operator = st.sampled_from(["{Add}", "{Mul}"])

    @st.composite
    def compound(draw: st.DrawFn, inner: Text) -> str:
        if draw(st.booleans()):
            return "{LParen} " + draw(inner) + " {RParen}"
        return f"{draw(inner)} {draw(operator)} {draw(inner)}"

    infix = st.recursive(INTEGER, compound)
    token = INTEGER | operator | st.sampled_from(["{LParen}", "{RParen}"])
    return infix.map("[{}]".format) | list_of(token)


def imp() -> Text:
    """Small integers too, or no loop would end."""
    a = tree(st.integers(0, 9).map(str) | INTEGER | NAME, Add=TWO, Sub=TWO, Mul=TWO)
    b = tree(BOOLEAN | record("Eq", a, a) | record("Lt", a, a), Not=ONE, And=TWO)
    leaf = record("Skip") | record("Assign", NAME, a)
    return tree(leaf, If=(b, None, None), Seq=TWO, While=(b, None))


STRATEGIES = {
    "interrupts": record(
        "Case", interruptible(INTEGER | THROW | record("Error")), STATUS, list_of(BOOLEAN)
    ),
    "arithmetic": tree(INTEGER, Add=TWO),
    "exceptions": tree(INTEGER | THROW, Add=TWO, Catch=TWO),
    "scoped-interrupts": record("Case", interruptible(INTEGER | THROW), STATUS),
    "environments": environments(),
    "dyck": list_of(st.sampled_from(["{L}", "{R}"])),
    "shunting-yard": tokens(),
    "lambda": tree(NAME | INTEGER, Abs=(NAME, None), App=TWO, Add=TWO),
    "imp": imp(),
}


def search(strategy: Text, number: int) -> None:
    @seed(number)
    @settings(
        max_examples=10**9,
        database=None,
        deadline=None,
        phases=[Phase.generate, Phase.shrink],
        report_multiple_bugs=False,
        suppress_health_check=list(HealthCheck),
    )
    @given(strategy)
    def agree(term: str) -> None:
        print(term, flush=True)
        assert input() == "pass"

    with suppress(AssertionError):
        agree()


if __name__ == "__main__":
    search(STRATEGIES[sys.argv[1]], int(sys.argv[2]))
