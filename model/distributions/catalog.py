"""Makes a distribution from a call in a model file, or from an object of scipy's."""

from collections.abc import Mapping, Sequence
from typing import Any

from ...support.errors import ModelError, suggest
from .base import Distribution
from .families import BUILT_IN, Family


def make(family: str, args: Sequence[Any], keywords: Mapping[str, Any]) -> Distribution:
    """The law ``family(*args, **keywords)``, whose arguments are already numbers, lists and distributions."""
    if not family.startswith("scipy.") and family not in BUILT_IN:
        raise ModelError(f"unknown distribution '{family}'; {suggest(family, [*BUILT_IN, 'scipy.NAME'])}")
    try:
        if family in BUILT_IN:
            return BUILT_IN[family].build(_bind(family, BUILT_IN[family], args, keywords))
        from .from_scipy import from_name  # scipy.stats takes half a second to import

        return from_name(family.removeprefix("scipy.").removeprefix("stats."), args, keywords)
    except ModelError as error:
        raise ModelError(f"{family}: {error.problem}") from None


def from_object(law: Any) -> Distribution:
    """The law of a frozen ``scipy.stats`` distribution, or of one of scipy's newer random variables."""
    from .from_scipy import from_scipy

    return from_scipy(law)


def _bind(name: str, family: Family, args: Sequence[Any], keywords: Mapping[str, Any]) -> dict[str, Any]:
    """The arguments by name, in the order of the form that they match."""
    if len(args) > family.positional:
        problem = "too many arguments"
        if family.positional < len(family.forms[0]):
            problem = "name the arguments, since books differ on what they mean"
        raise ModelError(f"{problem}; {_cure(name, family)}")
    given = dict(zip(family.forms[0], args, strict=False))
    if twice := given.keys() & keywords.keys():
        raise ModelError(f"'{min(twice)}' is given twice; {_cure(name, family)}")
    given.update(keywords)
    for form in family.forms:
        if given.keys() == set(form):
            return {key: given[key] for key in form}
    if unknown := given.keys() - {key for form in family.forms for key in form}:
        raise ModelError(f"unknown argument '{min(unknown)}'; {_cure(name, family)}")
    raise ModelError(f"cannot be built from {' and '.join(given) or 'no arguments'}; {_cure(name, family)}")


def _cure(name: str, family: Family) -> str:
    calls = (f"{name}({', '.join(f'{key}=...' for key in form)})" for form in family.forms)
    return f"write {' or '.join(calls)}"
