"""How the time and memory of reading grow with a file's size, in each layout. Linux only."""

import multiprocessing
import resource
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from pdgate.infra.files.read import read_batches
from pdgate.infra.settings.files import FileOptions

RECORDS, GROWTH = 20_000, 4
# Growth in line with size gives a ratio of GROWTH, and with its square one of 16.
TARGET = 1.5 * GROWTH
_HEADER = ["firm_id", "fiscal_year", "total_assets", "revenue", "cash"]
_YEARS = range(2011, 2021)
_EXCEL = "urn:schemas-microsoft-com:office:spreadsheet"


def _rows(records: int) -> list[list[str]]:
    return [[f"F{n}", "2020", *(str(n + k) for k in (9, 5, 1))] for n in range(records)]


def _lines(rows: list[list[str]]) -> str:
    return "".join(",".join(row) + "\n" for row in rows)


def _tagged(records: int, row: str, cell: str) -> str:
    return "".join(row.format("".join(map(cell.format, cells))) for cells in [_HEADER, *_rows(records)])


def _orbis(records: int) -> str:
    items = [f"{item} th EUR {year}" for item in ("Total assets", "Sales", "Stock") for year in _YEARS]
    firms = ([f"F{n}", *(str(n + k) for k in range(len(items)))] for n in range(records // len(_YEARS)))
    return _lines([["BvD ID number", *items], *firms])


def _ecos(records: int) -> str:
    series = (["표", f"S{n}", *(str(n + year) for year in _YEARS)] for n in range(records // len(_YEARS)))
    return _lines([["통계표", "계정항목", *(f"{year}/01" for year in _YEARS)], *series])


def _csmar(records: int) -> str:
    days = ("2020-06-30", "2020-12-31")
    rows = ([str(n), day, "A", str(n + 1)] for n in range(records) for day in days)
    return _lines([["Stkcd", "Accper", "Typrep", "A001000000"], *rows])


def _arff(records: int) -> str:
    attributes = "".join(f"@attribute {name} string\n" for name in _HEADER)
    return f"@relation firms\n{attributes}@data\n{_lines(_rows(records))}"


def _excel_xml(records: int) -> str:
    rows = _tagged(records, "<Row>{}</Row>", "<Cell><Data>{}</Data></Cell>")
    return f'<Workbook xmlns="{_EXCEL}"><Worksheet><Table>{rows}</Table></Worksheet></Workbook>'


LAYOUTS: dict[str, Callable[[int], str]] = {
    "CSV": lambda records: _lines([_HEADER, *_rows(records)]),
    "HTML": lambda records: f"<table>{_tagged(records, '<tr>{}</tr>', '<td>{}</td>')}</table>",
    "Excel XML": _excel_xml,
    "ARFF": _arff,
    "Years in headers": _orbis,
    "Series in rows": _ecos,
    "Filtered rows": _csmar,
}


def _write(path: Path, layout: str, records: int) -> None:
    path.write_text(LAYOUTS[layout](records), encoding="utf-8")


def _measure(path: Path, small: Path, records: int) -> tuple[float, float]:
    """CPU seconds, and the megabytes by which the peak of memory rises over that of a tiny file."""
    read_batches(small, FileOptions())
    before, start = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, time.process_time()
    (batch,) = read_batches(path, FileOptions())
    assert len(batch.rows) == records and not batch.unreadable
    return time.process_time() - start, (resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before) / 1024


def main() -> int:
    print(f"| {GROWTH * RECORDS:,} simulated records | CPU seconds | Ratio to {RECORDS:,} | MB | Ratio |")
    print("|---|---|---|---|---|")
    worst = 0.0
    # A process for each task, so that no peak of memory hides the next.
    with (
        tempfile.TemporaryDirectory() as folder,
        multiprocessing.get_context("fork").Pool(1, maxtasksperchild=1) as pool,
    ):
        path, small = Path(folder, "large"), Path(folder, "small")
        for layout in LAYOUTS:
            _write(small, layout, 20)
            found = []
            for records in (RECORDS, GROWTH * RECORDS):
                pool.apply(_write, (path, layout, records))
                found.append(pool.apply(_measure, (path, small, records)))
            (seconds, memory), (more_seconds, more_memory) = found
            ratios = more_seconds / seconds, more_memory / max(memory, 1)
            worst = max(worst, *ratios)
            print(
                f"| {layout} | {more_seconds:.2f} | {ratios[0]:.1f} | {more_memory:.0f} | {ratios[1]:.1f} |"
            )
    print(f"\nTarget: ratios of at most {TARGET:g}. {'Met' if worst <= TARGET else 'MISSED'}.")
    return int(worst > TARGET)


if __name__ == "__main__":
    sys.exit(main())
