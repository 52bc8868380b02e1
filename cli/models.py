"""``sojourn models``."""

from json import dumps
from textwrap import fill

from .options import Json
from .output import say, width


def models(json: Json = False) -> None:
    """List the bundled models."""
    from ..model.files import bundled_names, load

    bundled = {name: load(name) for name in bundled_names()}
    if json:
        rows = [
            {"name": name, "description": model.description, "time": model.time, "parameters": list(model.parameters)}
            for name, model in bundled.items()
        ]
        say(dumps({"format": 1, "verb": "models", "rows": rows}, indent=1))
        return
    for name, model in bundled.items():
        if name.endswith("-diagram"):
            continue
        say(", ".join(twin for twin in (name, f"{name}-diagram") if twin in bundled))
        for text in (model.description, f"Parameters: {', '.join(model.parameters)}"):
            say(fill(" ".join(text.split()), min(width(), 100), initial_indent="    ", subsequent_indent="    "))
        say("")
    say("NAME describes the equipment and people; NAME-diagram is the paper's diagram.")
    say("Run one with 'sojourn validate NAME', or copy it with 'sojourn init NAME'.")
