import json
from dataclasses import replace

import pytest

from pdgate.core.errors import InputError
from pdgate.infra.registry.history import Entry, Head, append_entry, read_history
from pdgate.infra.registry.state import state_after


@pytest.fixture
def chain(tmp_path):
    path = tmp_path / "history.jsonl"
    for version in (1, 2, 3):
        append_entry(
            path, read_history(path, Head()).chain(Entry("promoted", version, version, "이유\n\u2028"))
        )
    return path, read_history(path, Head()).head


def test_an_untouched_chain_verifies(chain):
    history = read_history(*chain)
    assert ([entry.number for entry in history.entries], history.problems) == ([1, 2, 3], [])
    assert history.entries[0].reason == "이유\n\u2028"


def rehashed(line):
    forged = replace(Entry(**json.loads(line)), who="someone else")
    return replace(forged, hash=forged.computed_hash()).to_line().encode()


@pytest.mark.parametrize(
    ("damage", "found"),
    [
        (lambda a, b, c: [a, b.replace(b"promoted", b"rejected"), c], "Entry 2 was changed"),
        (lambda a, b, c: [a, rehashed(b), c], "Entry 2 was changed"),
        (lambda a, b, c: [a, b, rehashed(c)], "MLflow recorded another hash"),
        (lambda a, b, c: [a, c], "Entry 2 was removed"),
        (lambda a, b, c: [b, c], "Entry 1 was removed"),
        (lambda a, b, c: [a, b], "Entry 3 was removed"),
        (lambda a, b, c: [], "removed"),
        (lambda a, b, c: [a, c, b], "out of order"),
        (lambda a, b, c: [a, b[:20], c], "Line 2 is not an entry"),
    ],
)
def test_damage_is_named_and_a_new_entry_does_not_hide_it(chain, damage, found):
    path, head = chain
    path.write_bytes(b"".join(line + b"\n" for line in damage(*path.read_bytes().splitlines())))
    history = read_history(path, head)
    assert found in " ".join(history.problems)

    added = history.chain(Entry("rolled_back", 1, 1, "later"))
    append_entry(path, added)
    assert read_history(path, Head(added.number, added.hash)).problems


def test_a_newer_format_asks_for_an_upgrade(chain):
    path, head = chain
    path.write_bytes(path.read_bytes().replace(b'"format": 2', b'"format": 99'))
    with pytest.raises(InputError, match="Upgrade pdgate"):
        read_history(path, head)


def test_rollbacks_go_back_along_the_line_of_champions():
    moves = [("promoted", 1), ("promoted", 2), ("promoted", 3), ("rolled_back", 2), ("promoted", 4)]
    state = state_after(Entry(event, version, version, "") for event, version in moves)
    assert (state.line, state.turned_down) == ([1, 2, 4], {3})

    state.take(Entry("rolled_back", 1, 1, ""))
    assert (state.line, state.turned_down) == ([1], {2, 3, 4})
