"""Write docs/api.md from the docstrings: make reference"""

import inspect
import re
from functools import cached_property
from pathlib import Path

import optimizer

DOCS = Path(__file__).parents[1] / "docs"
HEAD = """# API reference

`make reference` writes this page from the docstrings. All of these are imported from `optimizer`.
[Python](python.md) has examples, and each result's fields.
"""


def call(name, function):
    """With no annotations, which each version of Python prints in its own way."""
    signature = inspect.signature(function)
    plain = [one.replace(annotation=one.empty) for one in signature.parameters.values() if one.name != "self"]
    return f"{name}{signature.replace(parameters=plain, return_annotation=signature.empty)}"


def described(thing):
    """A line such as "budget: Spend at most this much capital." is a row of a table."""
    text = inspect.getdoc(thing) or ""
    keywords = re.findall(r"^([a-z_]+): (.*)", text, re.MULTILINE)
    rows = "".join(f"\n| `{name}` | {told.removesuffix(' May be repeated.')} |" for name, told in keywords)
    table = f"\n\n| Keyword | Meaning |\n|---|---|{rows}" * bool(rows)
    return re.sub(r"^[a-z_]+: .*", "", text, flags=re.MULTILINE).strip() + table


def members(cls):
    """Those that the manual names, since the rest are internal."""
    named = re.findall(r"[`.](\w+)", (DOCS / "python.md").read_text(encoding="utf-8"))
    for name in sorted(set(named) & set(dir(cls))):
        member = inspect.getattr_static(cls, name)
        is_a_method = inspect.isfunction(member)
        if (is_a_method or isinstance(member, property | cached_property)) and member.__doc__:
            yield f"- `{call(name, member) if is_a_method else name}`: {described(member)}".replace(
                "\n", "\n  "
            ).replace("\n  \n", "\n\n")


def entry(name):
    thing = getattr(optimizer, name)
    parts = [f"### {name}"]
    if inspect.isfunction(thing):
        parts += [f"`{call(name, thing)}`", described(thing)]
    elif thing is optimizer.Problem:
        parts += [f"`{call(name, thing)}`", described(thing), described(thing.__init__)]
    else:
        parts.append(described(thing))
    return "\n\n".join([*parts, "\n".join(members(thing)) if inspect.isclass(thing) else ""]).strip()


def page():
    functions = [name for name in optimizer.__all__ if name.islower()]
    classes = [name for name in optimizer.__all__ if name not in functions]
    parts = ["## Functions", *map(entry, functions), "## Classes", *map(entry, classes)]
    return HEAD + "\n" + "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    (DOCS / "api.md").write_text(page(), encoding="utf-8")
