"""The list of commands. Each imports the library when it runs, so that `--help` is instant."""

import typer

from geoevac.cli._district import demo, plan, simulate

app = typer.Typer(
    help="Plan a community's evacuation on foot after an earthquake.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)


for command in (demo, plan, simulate):
    app.command()(command)


def main() -> None:
    """Run the `geoevac` command."""
    app(prog_name="geoevac")
