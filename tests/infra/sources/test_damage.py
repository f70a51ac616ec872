"""Damaged files are read or refused. They never raise anything else."""

import json
import random
import re
from contextlib import suppress
from datetime import date

import pandas as pd
import pytest

from pdgate.core.errors import InputError
from pdgate.infra.settings.schema import Settings
from pdgate.infra.sources.backfill import preview_service_files
from tests.infra.sources.simulated.audit import ITEMS, report, zipped
from tests.infra.sources.simulated.opendart import accounts, statement
from tests.infra.sources.simulated.sec import Company, figures
from tests.infra.sources.steps import preview, save

RESPONSE = statement("00000001", 2020, "20210330000001", accounts(1_000_000))
PARTS = [(date(2020, 3, 31), 90, figures(10)), (date(2020, 12, 31), 274, figures(500))]
SOUND = {
    "audit report": report().encode(),
    "zipped audit report": zipped({"a.xml": report()}),
    "saved rows": pd.DataFrame(RESPONSE["list"]).to_csv().encode(),
    "response": json.dumps(RESPONSE, ensure_ascii=False).encode(),
    "facts": json.dumps(Company(7).file("10-K", date(2021, 3, 1), parts=PARTS).facts()).encode(),
}
JUNK = [
    b"",
    b"<",
    b"&",
    b'"',
    b"\0",
    b"\xff",
    b",",
    b"\n",
    b"-",
    b"0",
    b"9" * 400,
    b"null",
    b"<TABLE>",
    b"</TR>",
]


def damaged(content, seeded):
    """Whole tokens are replaced as well as bytes, so that much of the damage gets past the syntax."""
    pieces = re.findall(rb"\w+|.", content, re.DOTALL)
    for _ in range(seeded.randint(1, 3)):
        at, other = seeded.randrange(len(pieces)), seeded.randrange(len(pieces))
        width = seeded.choice([1, 1, 1, 40])
        pieces[at : at + width] = seeded.choice([[seeded.choice(JUNK)], pieces[other : other + width]])
    return b"".join(pieces)


@pytest.mark.parametrize("kind", SOUND)
def test_damage_never_gives_a_traceback(tmp_path, kind):
    seeded, settings, refused = random.Random(kind), Settings(), 0
    for _ in range(40):
        path = save(tmp_path / "20210409000001_OFS", damaged(SOUND[kind], seeded))
        try:
            preview_service_files([path], settings, tmp_path)
        except InputError as error:
            assert path.name in str(error)
            refused += 1
    assert 0 < refused < 40


def test_a_report_that_lost_some_markup_is_refused_or_read_right(tmp_path):
    document, seeded = report(), random.Random(1)
    tags = [tag.span() for tag in re.finditer(r"</?(?:TE|TR|TH|TABLE)\b[^>]*>", document)]
    for start, end in seeded.sample(tags, 30):
        with suppress(InputError):
            (filing,), _ = preview(save(tmp_path / "20210409000001.xml", document[:start] + document[end:]))
            assert {item: filing[item] for item in ITEMS} == ITEMS, document[start - 60 : end + 30]
