import re

from pdgate.cli import TASKS, build_parser, commands_by_task


def test_help_lists_every_command_once_under_its_task():
    parser = build_parser()
    [commands] = [action.choices for action in parser._actions if action.dest == "command"]
    text = parser.format_help()
    assert sorted(re.findall(r"^  ([a-z][\w-]*)  +\w", text, re.MULTILINE)) == sorted(commands)
    assert re.findall(r"^([A-Z][a-z ]+):$", text, re.MULTILINE) == list(TASKS)


def test_a_command_under_no_heading_is_still_listed():
    assert commands_by_task({"demo": "a", "new": "b"}) == "Try it:\n  demo  a\n\nOther:\n  new   b"
