"""Whether the services' readers take time and memory in line with a file's size. All files are simulated."""

import json
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from datetime import date
from pathlib import Path

import pandas as pd

from pdgate.infra.settings.schema import Settings
from pdgate.infra.sources.backfill import preview_service_files
from tests.infra.sources.simulated import audit, opendart, sec

GROWTH = 8
# A reader in line with size gives 1, and one whose cost grows with the square of it gives GROWTH.
TARGET = 2.0
REPEATS = 3


def _long_balance_sheet(size: int) -> bytes:
    debts = [(f"{number}호 단기차입금", f"{number + 1:,}") for number in range(5 * size)]
    return audit.report(body=audit.statements([*audit.BALANCE[:10], *debts, *audit.BALANCE[10:]])).encode()


def _stray_markup(size: int) -> bytes:
    return audit.report(says='<주석 & <KT> <A B="계속기업 ' * 50 * size).encode()


def _many_reports(size: int) -> bytes:
    return audit.zipped({f"20210330{n:06d}.xml": audit.report(f"{n:08d}") for n in range(size // 10)})


def _saved_rows(size: int) -> bytes:
    lines = opendart.accounts(1_000_000)
    responses = (opendart.statement(f"{n:08d}", 2020, f"20210330{n:06d}", lines) for n in range(size // 2))
    return pd.DataFrame([row for response in responses for row in response["list"]]).to_csv().encode()


def _years_in_parts(size: int) -> bytes:
    company = sec.Company(7)
    for year in range(1000, 1000 + size):
        parts = [(date(year, 3, 31), 90, sec.figures(10)), (date(year, 12, 31), 274, sec.figures(50))]
        company.file("10-K", date(year + 1, 3, 1), parts=parts)
    return json.dumps(company.facts()).encode()


CASES: dict[str, Callable[[int], bytes]] = {
    "audit report, a long balance sheet": _long_balance_sheet,
    "audit report, stray markup": _stray_markup,
    "audit reports in one zip": _many_reports,
    "statement rows as CSV": _saved_rows,
    "SEC facts, years in two parts": _years_in_parts,
}


def _cost(path: Path) -> tuple[float, int]:
    """The least CPU time and the peak of Python's memory. The XML parser's own memory is not seen."""
    times = []
    for _ in range(REPEATS):
        start = time.process_time()
        preview_service_files([path], Settings(), path.parent)
        times.append(time.process_time() - start)
    tracemalloc.start()
    preview_service_files([path], Settings(), path.parent)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return min(times), peak


def main() -> int:
    print(f"{'Growth of cost over growth of size':40}{'time':>8}{'memory':>8}{'seconds':>9}")
    ratios: list[float] = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "20210330000001_OFS"
        for name, make in CASES.items():
            costs = []
            for size in (120, 120 * GROWTH):
                path.write_bytes(make(size))
                costs.append(_cost(path))
            seconds, memory = (large / small / GROWTH for small, large in zip(*costs, strict=True))
            ratios += [seconds, memory]
            print(f"{name:40}{seconds:8.2f}{memory:8.2f}{costs[1][0]:9.2f}")
    return int(max(ratios) > TARGET)


if __name__ == "__main__":
    sys.exit(main())
