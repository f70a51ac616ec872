"""The ratings that were issued."""

from pdgate.commands.base import Commands


def register(commands: Commands) -> None:
    pass
