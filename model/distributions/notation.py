"""The text of a distribution as a model file would give it, with every digit kept."""

import math


def call_text(family: str, *args: object, **keywords: object) -> str:
    parts = [*map(_value_text, args), *(f"{name}={_value_text(value)}" for name, value in keywords.items())]
    return f"{family}({', '.join(parts)})"


def _value_text(value: object) -> str:
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_value_text, value))}]"
    if value == math.inf:
        return "math.inf"  # a model may have a parameter called inf
    if isinstance(value, float):
        return repr(float(value)).removesuffix(".0")
    return str(value)
