"""A reviewer's calculator: it reads only what a report prints."""

import math
import re

import pytest

WORKED = re.compile(r"Worked value\. .* is (?P<sum>[^=]+) = (?P<answer>[−\d.,e+]*\d)[^.]*\.(?: (?P<note>.*))?")


def figure(text):
    return float(text.replace(",", "").replace("−", "-"))


def calculate(arithmetic):
    plain = re.sub(r"(?<=\d),(?=\d{3})", "", arithmetic)
    for printed, typed in (("×", "*"), ("÷", "/"), ("−", "-"), ("^", "**"), ("√", "sqrt")):
        plain = plain.replace(printed, typed)
    return eval(plain, {"exp": math.exp, "ln": math.log, "sqrt": math.sqrt, "Φ": lambda z: math.erfc(-z / 2**0.5) / 2})


def check_worked_values(chapter):
    return len(redo(chapter.public().blocks("prose")))


def redo(blocks):
    """Repeat each worked value among some blocks, and return the answers. None may disagree with the model."""
    texts, answers = [own["text"] for own in blocks if own.get("text", "").startswith("Worked value")], []
    for text in texts:
        parts = WORKED.fullmatch(text)
        assert calculate(parts["sum"]) == pytest.approx(figure(parts["answer"]), rel=6e-4), text
        assert "full calculation" not in text
        answers.append(calculate(parts["sum"]))
    return answers


def printed_table(chapter, name):
    """By heading, the cells of each column that holds figures."""
    (table,) = (block for block in chapter.public().blocks("table") if block["name"] == f"{chapter.name}_{name}")
    columns = zip(table["headings"], table["styles"], zip(*table["rows"], strict=True), strict=True)
    return {heading: list(map(figure, cells)) for heading, style, cells in columns if style == "number"}
