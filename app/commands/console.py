"""The web console and its users."""

from pdgate.commands.base import Commands


def register(commands: Commands) -> None:
    pass
