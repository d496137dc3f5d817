"""Words for a failure that is the machine's, and neither the input's nor protopt's."""

import errno
import re
import sys
import traceback

from optimizer.language import mark, reason_of, tr

# How loaders, threads and C++ say it, where Python raises no MemoryError. Windows's 1455 is its paging file.
_NO_MEMORY = re.compile(
    r"failed to map segment|cannot allocate memory|can't start new thread|bad_alloc|paging file|Error 1455",
    re.I,
)
ON_WINDOWS = mark("Install the Microsoft Visual C++ Redistributable (x64), and run again.")
ELSEWHERE = mark("Install the system library that it names, and run again.")
NO_PACKAGE = mark("Install protopt again, in a new virtual environment.")


def machine_failure(error: BaseException) -> str | None:
    """None if the machine is not to blame."""
    causes = [error]
    while (cause := causes[-1].__cause__ or causes[-1].__context__) and cause not in causes:
        causes.append(cause)
    if any(map(is_lack_of_memory, causes)):
        return tr("There is too little memory. Close other programs, or take fewer --jobs, types or feeders.")
    if library := unloadable_library(error):
        lacks_a_package = isinstance(causes[-1], ModuleNotFoundError)
        remedy = NO_PACKAGE if lacks_a_package else ON_WINDOWS if sys.platform == "win32" else ELSEWHERE
        reason = str(causes[-1]).strip().partition("\n")[0].rstrip(".")
        return tr(
            "{library} cannot be loaded ({reason}). {remedy}",
            library=library,
            reason=reason,
            remedy=tr(remedy),
        )
    if isinstance(error, OSError) and error.filename:
        return tr(
            "{path}: cannot be used ({reason}). Check its name and rights, and the room on its disk.",
            path=error.filename,
            reason=reason_of(error),
        )
    return None


def is_lack_of_memory(error: BaseException) -> bool:
    return (
        isinstance(error, MemoryError)
        or getattr(error, "errno", None) == errno.ENOMEM
        or (isinstance(error, ImportError | OSError | RuntimeError) and bool(_NO_MEMORY.search(str(error))))
    )


def unloadable_library(error: BaseException) -> str | None:
    """The first package, other than protopt, that was being imported or was loading its compiled part."""
    frames = [frame for frame, _ in traceback.walk_tb(error.__traceback__)]
    packages = [frame.f_globals.get("__name__", "").partition(".")[0] for frame in frames]
    is_loading = "ctypes" in packages or any(frame.f_code.co_name == "<module>" for frame in frames)
    if isinstance(error, ImportError):
        packages.append((error.name or "").partition(".")[0])
    elif not (isinstance(error, OSError) and is_loading):
        return None
    callees = (
        packages[len(packages) - packages[::-1].index("optimizer") :] if "optimizer" in packages else packages
    )
    return next((name for name in callees if name and name not in sys.stdlib_module_names), None)
