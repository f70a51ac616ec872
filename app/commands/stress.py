"""PDs and losses under scenarios."""

from pdgate.commands.base import Commands


def register(commands: Commands) -> None:
    pass
