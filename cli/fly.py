"""`adcs fly`"""

from typing import Annotated

import typer

app = typer.Typer()


@app.callback(
    invoke_without_command=True,
    context_settings={"ignore_unknown_options": True, "help_option_names": []},
)
def fly(arguments: Annotated[list[str] | None, typer.Argument()] = None) -> None:
    """Fly the cycle in real time on the devices."""
    from ..flight.service import main

    # The deployed service has the one list of options, and its help.
    raise typer.Exit(main(arguments or []))
