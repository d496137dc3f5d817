from pathlib import Path
from typing import Annotated

import typer

from optimizer.cli.output import tell


def copy(
    model: Annotated[str, typer.Argument(metavar="MODEL", help="A name from `protopt models`.")],
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A new or empty folder.")],
) -> None:
    """Copy a bundled study out, to edit as your own."""
    from optimizer.formats.bundled import copy_model

    copy_model(model, folder)
    tell(f"{model} is now in {folder}. Edit its files, and give that folder to evaluate or optimize.")
