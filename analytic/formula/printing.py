"""A closed form, as text and as LaTeX."""

import math
import re
import textwrap
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass

import sympy
from sympy.printing.latex import greek_letters_set, tex_greek_dictionary
from sympy.printing.str import StrPrinter

_ONE_LINE = 30  # operations that fit across a page


@dataclass(frozen=True, repr=False)
class Formula:
    """A measure as a sympy `expression`, whose symbols are named after parameters.

    `parameters` holds the present values of those symbols, and `value` what the formula gives for them. `fixed` holds
    the parameters that entered as numbers.
    """

    measure: str
    expression: sympy.Expr
    parameters: Mapping[str, float]
    fixed: Mapping[str, float]
    value: float
    note: str = ""

    def text(self) -> str:
        """The expression, in the syntax of model files."""
        return _ModelSyntax().doprint(self.expression)

    def latex(self) -> str:
        """A display. A long numerator and denominator follow it as running text, where TeX can break their lines."""
        name = rf"\mathrm{{{_escaped(self.measure)}}}"
        if sympy.count_ops(self.expression) <= _ONE_LINE:
            return rf"\[ {name} = {self._latex(self.expression)} \]"
        above, below = (
            re.sub(r"\\(left|right)(?=[()])", "", self._latex(part)) for part in sympy.fraction(self.expression)
        )
        taken = {"N", "D"} & self.parameters.keys()
        n, d = (r"\mathcal{N}", r"\mathcal{D}") if taken else ("N", "D")
        return f"\\[ {name} = \\frac{{{n}}}{{{d}}} \\]\nwhere\n\n${n} = {above}$\n\nand\n\n${d} = {below}$."

    def remarks(self) -> list[str]:
        """What was put in, and what comes out, in lines for a comment."""
        sentences = [f"Put in as numbers: {_listed(self.fixed)}." if self.fixed else "", self.note]
        if self.parameters and not math.isnan(self.value):
            sentences.append(f"It is {self.value:.10g} at {_listed(self.parameters)}.")
        return textwrap.wrap(" ".join(filter(None, sentences)), 78)

    def __repr__(self) -> str:
        return "\n".join([f"{self.measure} = {self.text()}", *(f"# {line}" for line in self.remarks())])

    def _repr_latex_(self) -> str:
        return rf"$\displaystyle \mathrm{{{_escaped(self.measure)}}} = {self._latex(self.expression)}$"

    def _latex(self, expression: sympy.Expr) -> str:
        """Names that would look alike, such as alpha1 and alpha_1, are spelt out."""
        pretty = {name: _symbol(name) for name in self.parameters}
        alike = list(pretty.values())
        chosen = {
            sympy.Symbol(name): symbol if alike.count(symbol) == 1 else rf"\mathit{{{_escaped(name)}}}"
            for name, symbol in pretty.items()
        }
        return sympy.latex(expression, symbol_names=chosen)


class _ModelSyntax(StrPrinter):
    def _print_Exp1(self, _: sympy.Expr) -> str:
        return "exp(1)"

    def _print_Abs(self, call: sympy.Expr) -> str:
        return f"abs({self._print(call.args[0])})"

    def _print_LatticeOp(self, call: sympy.Expr) -> str:
        first, *rest = call.args
        return f"{type(call).__name__.lower()}({self._print(first)}, {self._print(call.func(*rest))})"

    def _print_Infinity(self, _: sympy.Expr) -> str:
        return "inf"


def _listed(values: Mapping[str, float]) -> str:
    return ", ".join(f"{name}={value:.12g}" for name, value in values.items())


def _symbol(name: str) -> str:
    """``alpha1``, ``lambda_m`` and ``λ`` as a paper prints them; a word in italics."""
    match = re.fullmatch(r"([^\W\d_]+)(?:_?(\d+)|_([^\W_]))?", name)
    if not match:
        return rf"\mathit{{{_escaped(name)}}}"
    stem, index = _spelt(match[1]), match[2] or match[3]
    if stem.lower() in greek_letters_set and stem[1:].islower():
        stem = tex_greek_dictionary.get(stem, f"\\{stem}")
    elif len(stem) > 1 or not stem.isascii():
        stem = rf"\mathit{{{_escaped(stem)}}}"
    return f"{stem}_{{{_escaped(index)}}}" if index else stem


def _spelt(word: str) -> str:
    """The name of a Greek letter; any other word as it is."""
    match = re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(word, "") if len(word) == 1 else "")
    if not match:
        return "mu" if word == "µ" else word
    letter = match[2].lower().replace("lamda", "lambda")
    return letter if match[1] == "SMALL" else letter.capitalize()


def _escaped(text: str) -> str:
    """Any text, for use in mathematics."""
    special = {"\\": r"\backslash{}", "^": r"\wedge{}", "~": r"\sim{}"} | {sign: f"\\{sign}" for sign in "_%$#&{} "}
    return "".join(special.get(c, c if c.isascii() else rf"\textrm{{{c}}}") for c in " ".join(text.split()))
