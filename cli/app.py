"""The entry point of the command ``sojourn``: its verbs, error messages and exit status."""

import inspect
import io
import logging
import os
import sys
import traceback
from collections.abc import Callable, Sequence
from dataclasses import fields, is_dataclass
from importlib import import_module
from typing import Annotated, Any

import typer

from .._version import __version__
from ..support.errors import ModelError, Refusal
from .output import ARGUMENTS, Status, say, warn
from .progress import progress_on_terminal

# The verb `break-even` is the function `break_even` of cli/break_even.py, and its docstring is its help.
# Those modules import the numerical layers inside their functions, so that --help answers at once.
VERBS = [
    "validate",
    "solve",
    "simulate",
    "sweep",
    "compare",
    "optimize",
    "break-even",
    "sensitivity",
    "importance",
    "show",
    "timeline",
    "fit",
    "audit",
    "formula",
    "export",
    "models",
    "init",
]


class _Notes(logging.Handler):
    """Prints the library's notes on how it read a file."""

    def emit(self, record: logging.LogRecord) -> None:
        warn(record.getMessage())


_NOTES = _Notes()


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the command. Always ends by raising SystemExit with a `Status`."""
    _tolerate_any_console()
    logging.getLogger("sojourn").addHandler(_NOTES)
    ARGUMENTS.set(sys.argv[1:] if arguments is None else arguments)
    try:
        with progress_on_terminal():
            build_app()(args=arguments, prog_name="sojourn", windows_expand_args=False)
    except (ModelError, Refusal) as error:
        warn(f"Error: {error}")
        sys.exit(Status.BAD_INPUT)
    except KeyboardInterrupt:
        sys.exit(Status.INTERRUPTED)
    except Exception:
        # Python would exit with 1, which a script would read as a disagreement.
        warn(f"{traceback.format_exc()}\nThis is a fault in Sojourn {__version__}, not in your input.")
        sys.exit(Status.FAULT)


def build_app() -> typer.Typer:
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_sojourn)
    for verb in VERBS:
        name = verb.replace("-", "_")
        function = getattr(import_module(f".{name}", __package__), name)
        app.command(verb, help=function.__doc__)(_with_groups_expanded(function))
    return app


def _with_groups_expanded(verb: Callable[..., None]) -> Callable[..., None]:
    """typer has no groups of flags, so a parameter that is a dataclass is declared to it as that class's fields."""
    groups: dict[str, Any] = {name: kind for name, kind in verb.__annotations__.items() if is_dataclass(kind)}

    def command(**values: Any) -> None:
        for name, group in groups.items():
            values[name] = group(**{field.name: values.pop(field.name) for field in fields(group)})
        verb(**values)

    flags: list[inspect.Parameter] = []
    for name, parameter in inspect.signature(verb).parameters.items():
        flags += inspect.signature(groups[name]).parameters.values() if name in groups else [parameter]
    signature = inspect.Signature([flag.replace(kind=flag.KEYWORD_ONLY) for flag in flags])
    command.__signature__ = signature  # type: ignore[attr-defined]
    return command


def _print_version(asked: bool) -> None:
    if asked:
        say(f"sojourn {__version__}")
        raise typer.Exit


def _sojourn(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version and exit.")
    ] = False,
) -> None:
    """Simulate a repairable system, solve it analytically, and see whether the two agree.

    \b
    Start with:
      sojourn models
      sojourn validate server-failure
      sojourn init --from equipment.csv

    Exit status: 0 fine, 1 disagreement, 2 bad input, 3 inconclusive.
    """


def _tolerate_any_console() -> None:
    """Escape what the console cannot encode, such as a parameter called λ, in place of failing on it."""
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if stream is None:
            setattr(sys, name, open(os.devnull, "w", encoding="utf-8"))  # noqa: SIM115
        elif isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
