"""Laws written as a model file would write them, with every digit kept."""


def call_text(family: str, *args: object, **keywords: object) -> str:
    parts = [*map(_value_text, args), *(f"{name}={_value_text(value)}" for name, value in keywords.items())]
    return f"{family}({', '.join(parts)})"


def _value_text(value: object) -> str:
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_value_text, value))}]"
    if isinstance(value, float):
        return repr(float(value)).removesuffix(".0")
    return str(value)
