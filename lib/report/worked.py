"""A worked value: an equation with the numbers put in, and the answer that a calculator gives from them."""

import ast
import math
import operator
import re
from collections.abc import Callable
from statistics import NormalDist
from typing import Any

from lib.inputs.basis import Basis
from lib.report.page import Page
from lib.report.wording import number

FIGURES = 4
UNNOTICED, AGREEMENT = 5e-4, 0.01  # relative differences: too small to mention, and the most that rounding explains
OPENING = "Worked value."
_AS_PYTHON = str.maketrans({"×": "*", "÷": "/", "−": "-", "^": "**", "√": "sqrt", "{": "", "}": ""})
_OPERATIONS: dict[Any, Callable[..., float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: math.pow,
    ast.USub: operator.neg,
    "exp": math.exp,
    "ln": math.log,
    "sqrt": math.sqrt,
    "Φ": NormalDist().cdf,
    "min": min,
    "max": max,
}


def _calculate(node: ast.expr, numbers: dict[str, float]) -> float:
    match node:
        case ast.Constant(value=int() | float() as value):
            return value
        case ast.Name(id=name):
            return numbers[name]
        case ast.UnaryOp(op=sign, operand=operand):
            return _OPERATIONS[type(sign)](_calculate(operand, numbers))
        case ast.BinOp(left=left, op=sign, right=right):
            return _OPERATIONS[type(sign)](_calculate(left, numbers), _calculate(right, numbers))
        case ast.Call(func=ast.Name(id=name), args=arguments):
            return _OPERATIONS[name](*(_calculate(own, numbers) for own in arguments))
    raise SyntaxError(f"A worked value cannot contain {ast.unparse(node)}.")


def _printed(value: float) -> str:
    text = number(value, FIGURES)
    return text.rstrip("0").rstrip(".") if "." in text and "e" not in text else text


def worked(
    page: Page, basis: Basis, subject: str, arithmetic: str, fitted: float | None = None, unit: str = "", **numbers: Any
) -> None:
    """Show one line of arithmetic. Its answer comes from the numbers as they are printed, so a reader can repeat it.

    Nothing is shown if the arithmetic is undefined at these numbers.

    Args:
        page: The chapter.
        basis: The weakest basis of the numbers.
        subject: What is calculated, as the start of a sentence.
        arithmetic: Such as "{C} ÷ {B}". It may use + − × ÷ ^, √, exp, ln, min, max and the normal Φ.
        fitted: The model's own value of the same quantity. If the answer differs from it, both are given.
        unit: That of the answer.
        numbers: The value of each name in `arithmetic`.
    """
    if not all(map(math.isfinite, numbers.values())):
        return
    printed = {name: _printed(float(value)) for name, value in numbers.items()}
    rounded = {name: float(text.replace(",", "").replace("−", "-")) for name, text in printed.items()}
    try:
        answer = _calculate(ast.parse(arithmetic.translate(_AS_PYTHON), mode="eval").body, rounded)
    except (ArithmeticError, ValueError):
        return
    shown = arithmetic.format(**{name: f"({text})" if rounded[name] < 0 else text for name, text in printed.items()})
    shown = re.sub(r"\(\((−[\d.,e−]+)\)(\)| [+−])", r"(\1\2", shown)  # a sign that opens a bracket needs no more
    unit = f" {unit}" if unit else ""
    text = f"{OPENING} {subject} is {shown} = {_printed(answer)}{unit}."
    if fitted is not None and not math.isclose(answer, fitted, rel_tol=AGREEMENT, abs_tol=1e-9):
        text += f" The full calculation, with every term and no rounding, gives {_printed(fitted)}{unit}."
    elif fitted is not None and not math.isclose(answer, fitted, rel_tol=UNNOTICED, abs_tol=1e-9):
        text += f" Without rounding it is {_printed(fitted)}{unit}."
    page.say(text, basis)
