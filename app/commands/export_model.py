"""A model for another system to score with."""

from pdgate.commands.base import Commands


def register(commands: Commands) -> None:
    pass
