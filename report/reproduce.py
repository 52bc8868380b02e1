"""The command, or the Python, that gives a result again."""

import re
import shlex
from collections.abc import Sequence
from typing import Any

from .record import Record

_BARE = re.compile(r"[\w@+=:,./-]+")
_SAFE_IN_DOUBLE_QUOTES = re.compile(r'[^"$`\\!\n]*')


def command(record: Record, arguments: Sequence[str]) -> str:
    """The command as it was typed, with the seed that was drawn for it."""
    words = list(arguments)
    if record.seed is not None and not any(word.partition("=")[0] == "--seed" for word in words):
        words += ["--seed", str(record.seed)]
    return " ".join(["sojourn", *map(_quoted, words)])


def python_call(record: Record) -> str:
    """The call that `record.settings` describes, on the model as it was loaded and changed."""
    lines = ["import sojourn", "", f"model = sojourn.load({record.source or 'model.toml'!r})"]
    if record.source and record.overrides:
        lines.append(f"model = model.with_parameters({dict(record.overrides)!r})")
    keywords: dict[str, Any] = {**record.settings, "seed": record.seed}
    given = [f"{name}={value!r}" for name, value in keywords.items() if value is not None and value != []]
    return "\n".join([*lines, f"result = sojourn.{record.verb.replace('-', '_')}({', '.join(['model', *given])})"])


def _quoted(word: str) -> str:
    """Double quotes where they will do, since the shells of Windows read them too."""
    if _BARE.fullmatch(word):
        return word
    return f'"{word}"' if _SAFE_IN_DOUBLE_QUOTES.fullmatch(word) else shlex.quote(word)
