"""What became of each column of a file, and the notes that tell its owner."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from pdgate.expectations.batch import ColumnUse
from pdgate.infra.files.cells.units import hint_of_scale
from pdgate.infra.files.columns.headers import read_header, without_asides
from pdgate.infra.files.columns.naming import find_header
from pdgate.infra.files.columns.sheet import listed
from pdgate.infra.files.columns.values import AMOUNTS, ColumnReader
from pdgate.infra.files.columns.variables import OwnVariables
from pdgate.infra.files.periods import StrayDate


@dataclass(frozen=True)
class Reading:
    """The columns of one basis as they were read. `spare` are those with no name and something in them."""

    reader: ColumnReader
    spare: Sequence[int]
    own: OwnVariables
    sums: Mapping[str, Sequence[Sequence[int]]]
    strays: Sequence[StrayDate]


def column_uses(readings: Sequence[Reading]) -> tuple[ColumnUse, ...]:
    sheet, mapping = readings[0].reader.sheet, readings[0].reader.mapping
    names: dict[int, dict[str, float | None]] = {}
    reasons = {at: "ignore lists it" for text in mapping.ignore for at in find_header(sheet.headers, text)}
    for reading in readings:
        reader = reading.reader
        reasons |= dict.fromkeys(reading.spare, "it is unknown") | reading.own.passed_over
        reasons |= {
            stray.place: f"it looks like {stray.name}, but is not named so" for stray in reading.strays
        }
        for name, place in reader.places.items():
            basis = sheet.headers[place].basis
            unit = reader.unit_of(name) if reader.types[name] == "number" else None
            names.setdefault(place, {})[f"{name}, {basis}" if basis else name] = unit
        for name, ways in reading.sums.items():
            for place in (place for way in ways for place in way):
                names.setdefault(place, {})[f"a part of {name}"] = reader.unit_of(name, place)
        for name, place in reading.own.places.items():
            names.setdefault(place, {})[f"own variable {name}"] = mapping.units.get(name, 1.0)
    for place in (at for text in [*mapping.keep, *mapping.drop] for at in find_header(sheet.headers, text)):
        names.setdefault(place, {})["a filter on rows"] = None
    uses = [
        ColumnUse(header.text, "; ".join(names[at]), next(iter(names[at].values())))
        if at in names
        else ColumnUse(header.text or f"column {at + 1}", left_out=reasons.get(at, "it is empty, or a copy"))
        for at, header in enumerate(sheet.headers)
        if header.text or at in reasons
    ]
    return (*uses, *sheet.left_out)


def notes_on_names(readings: Sequence[Reading]) -> list[str]:
    sheet = readings[0].reader.sheet
    places = {place: name for reading in readings for name, place in reading.reader.places.items()}
    renamed = [
        f"{sheet.headers[at].text} as {name}" for at, name in places.items() if sheet.headers[at].rank > 0
    ]
    renamed += [
        f"{' + '.join(sheet.headers[at].text for at in ways[0])} as {name}"
        for name, ways in readings[0].sums.items()
    ]
    notes = [f"read {', '.join(renamed)}."] if renamed else []
    for place in dict.fromkeys(place for reading in readings for place in reading.spare):
        header = sheet.headers[place]
        name = read_header(without_asides(header)).name
        if name in AMOUNTS and name not in places.values() and not (header.unit and header.unit.is_fraction):
            notes.append(
                f"{header.text!r} was not read as {name}, for what it has in brackets. If it is that line, "
                "give it under [columns] in a mapping file."
            )
    return notes


def notes_on_units(reader: ColumnReader) -> list[str]:
    sheet, amounts = reader.sheet, AMOUNTS & set(reader.places)
    remedy = "withdraw this batch and load it with unit in a mapping file."
    if reader.mapping.unit or not amounts:
        return []
    if sheet.vendor and reader.vendor_unit:
        return [
            f"amounts with no stated unit were multiplied by {reader.vendor_unit:,.0f}, as is usual for "
            f"{sheet.vendor.name}. If they are in another, {remedy}"
        ]
    if (reader.title_unit.scale or 1) != 1:
        return [f"amounts were multiplied by {reader.title_unit.scale:,.0f}, as the file says."]
    unscaled = {reader.unit_of(name) for name in amounts} == {1} and "unit" not in reader.places
    if unscaled and (hint := hint_of_scale(sheet.captions)):
        return [
            f"amounts were taken as they stand, although the file says {listed([hint])!r}. If that is their "
            f"unit, {remedy}"
        ]
    return []


def unknown_columns(readings: Sequence[Reading], known: Collection[str]) -> str:
    """The columns that were taken as variables unasked, and those that were not loaded."""
    sheet, mapping = readings[0].reader.sheet, readings[0].reader.mapping
    own = {name: place for reading in readings for name, place in reading.own.places.items()}
    new = [] if mapping.lists_variables else [name for name in own if name not in known]
    spare = dict.fromkeys(at for reading in readings for at in reading.spare if at not in own.values())
    left = [
        *(sheet.headers[at].text or f"column {at + 1}" for at in spare),
        *(use.header for use in sheet.left_out),
    ]
    taken = f"Taken as your own variables, of unknown sign: {listed(new)}. " if new else ""
    return taken + (f"Not loaded: {listed(left)}. " if left else "")
