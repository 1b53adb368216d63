"""`geoevac validate`."""

import json
from typing import Annotated

import typer
from rich.console import Console
from rich.table import Table
from rich.text import Text

from geoevac.cli._console import working

_COLOURS = {"pass": "green", "deviates": "yellow", "fail": "red"}


def validate(
    names: Annotated[
        list[str] | None,
        typer.Argument(help="Studies, such as rimea or experiments. Default: all."),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print a JSON list.")] = False,
) -> None:
    """Run standard tests and published experiments, and compare the results."""
    with working():
        from geoevac import validation

        checks = validation.validate(*names or ())
    if as_json:
        typer.echo(json.dumps([check._asdict() for check in checks], indent=2, allow_nan=False))
    else:
        table = Table("Study", "Quantity", "Reference", "Result", "Tolerance", "Status", box=None)
        for check in checks:
            figures = f"{check.reference:g}", f"{check.result:g}", check.tolerance
            status = Text(check.status, _COLOURS[check.status])
            table.add_row(check.study, check.quantity, *figures, status)
        Console(markup=False).print(table)
        for check in checks:
            if check.status != "pass":
                typer.echo(f"{check.quantity}: {check.status}. {check.note}")
    if any(check.status == "fail" for check in checks):
        raise typer.Exit(1)
