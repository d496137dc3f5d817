"""The errors, and the wording that their messages share."""

import difflib
from collections.abc import Iterable, Sequence
from typing import Any

from optimizer.language import tr

WARNING_PREFIXES = ("Warning: ", "Advertencia: ", "Aviso: ")


class InputError(ValueError):
    """Bad input. `problems` holds one sentence for each mistake, with its place and its remedy."""

    def __init__(self, problems: str | Iterable[str]) -> None:
        self.problems = (problems,) if isinstance(problems, str) else tuple(problems)
        super().__init__("\n".join(self.problems))


class SolverError(RuntimeError):
    """The solver failed or contradicted the evaluator, so no result can be trusted."""


class InfeasibleError(Exception):
    """No plan was found that meets the targets. `unmet` has a dict for each target that is in the way."""

    def __init__(self, message: str, unmet: Sequence[dict[str, Any]] = (), proven: bool = False) -> None:
        super().__init__(message)
        self.unmet, self.proven = list(unmet), proven


def suggestion(word: str, known: Iterable[str], otherwise: str) -> str:
    """Return 'Did you mean ...?' if a known word is close, else the general remedy."""
    by_folded = {name.casefold(): name for name in known}
    # Swapped characters are the usual slip in a short id, and difflib scores them low.
    letters = sorted(word.casefold())
    close = [name for name in by_folded if len(name) == len(letters) and sorted(name) == letters]
    close = close or difflib.get_close_matches(word.casefold(), by_folded, n=1, cutoff=0.7)
    return tr('Did you mean "{name}"?', name=by_folded[close[0]]) if close else otherwise


def as_warning(text: str) -> str:
    return text if is_warning(text) else tr("Warning: {text}", text=text)


def is_warning(note: str) -> bool:
    """A stored note is in the language that it was written in."""
    return note.startswith(WARNING_PREFIXES)


def listing(names: Sequence[str], most: int = 12) -> str:
    """Join names, cutting a long list short."""
    shown = ", ".join(names[:most])
    return (
        shown
        if len(names) <= most
        else tr("{names} and {count:,} more", names=shown, count=len(names) - most)
    )
