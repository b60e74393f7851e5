"""Run the command line inside the test's own process."""

from typer.testing import CliRunner

from femfatigue.cli import app


def command(*arguments):
    """Run `femfatigue ARGUMENTS`. An error that the command does not handle fails the test."""
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
