"""The policy through history."""

from pdgate.commands.base import Commands


def register(commands: Commands) -> None:
    pass
