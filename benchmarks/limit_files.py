"""Simulated files at and past the readers' limits. A name starts with that of its reader."""

import io
import zipfile
from collections.abc import Callable, Iterator
from datetime import datetime, timedelta
from typing import BinaryIO

import edfio
import openpyxl

Writer = Callable[[BinaryIO], object]
Line = Callable[[int], str]
START = datetime(2024, 4, 1, 22)
SHEET = "xl/worksheets/sheet1.xml"
NAMESPACE = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
STAGES = ("Wake", "N1", "N2", "N3", "REM")
DICTIONARY = "field_name,form_name,field_type,field_label,select_choices_or_calculations"
RAVEN = "Selection\tBegin Time (s)\tEnd Time (s)\tAnnotation"
TEXTGRID = '"ooTextFile"\n"TextGrid"\n0 1e6 <exists> 1\n"IntervalTier" "a" 0 1e6 '


def text(head: str, line: Line, count: int, foot: str = "") -> Writer:
    def write(file: BinaryIO) -> None:
        file.write(f"{head}\n".encode())
        file.writelines(f"{line(n)}\n".encode() for n in range(count))
        file.write(foot.encode())

    return write


def workbook(head: str, line: Line, count: int) -> Writer:
    """The XML is written directly, since a library would take minutes over it."""

    def cell(value: str) -> str:
        if value.isdecimal():
            return f"<c><v>{value}</v></c>"
        return f'<c t="inlineStr"><is><t>{value}</t></is></c>'

    def rows() -> Iterator[str]:
        yield f'<worksheet xmlns="{NAMESPACE}"><sheetData>'
        for n in range(-1, count):
            yield f"<row>{''.join(map(cell, (head if n < 0 else line(n)).split(',')))}</row>"
        yield "</sheetData></worksheet>"

    def write(file: BinaryIO) -> None:
        empty = io.BytesIO()
        openpyxl.Workbook().save(empty)
        with (
            zipfile.ZipFile(empty) as source,
            zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as target,
        ):
            for name in set(source.namelist()) - {SHEET}:
                target.writestr(name, source.read(name))
            with target.open(SHEET, "w") as part:
                part.writelines(row.encode() for row in rows())

    return write


def edf(count: int) -> Writer:
    def write(file: BinaryIO) -> None:
        marks = [edfio.EdfAnnotation(n, 1, f"Sleep stage {stage(n)}") for n in range(count)]
        content = io.BytesIO()
        edfio.Edf([], annotations=marks).write(content)
        file.write(content.getvalue())

    return write


def edf_records(record: Callable[[int], bytes], count: int, size: int) -> Writer:
    """Records of one second and `size` bytes, which hold annotations alone."""

    def write(file: BinaryIO) -> None:
        content = io.BytesIO()
        edfio.Edf([], annotations=[edfio.EdfAnnotation(0, 30, "W")]).write(content)
        header = bytearray(content.getvalue()[:512])
        header[236:252] = b"%-8d%-8d" % (count, 1)
        header[472:480] = b"%-8d" % (size // 2)
        file.write(header)
        file.writelines(record(n).ljust(size, b"\0") for n in range(count))

    return write


def time_keeping(n: int) -> bytes:
    epoch = b"" if n % 30 else b"+%d\x1530\x14Sleep stage W\x14" % n
    return b"+%d\x14\x14\0" % n + epoch


def cough_time(n: int) -> datetime:
    """200 participants with 100 coughs on each of 100 nights, no two at one time."""
    return START + timedelta(days=n // 100 % 100, seconds=n % 100 * 250 + n // 10_000)


def stamp(n: int) -> str:
    return f"P{n // 10_000},{cough_time(n).isoformat()}+02:00"


def day_first_stamp(n: int) -> str:
    return f"P{n // 10_000},{cough_time(n):%d/%m/%Y %H:%M:%S}"


def hour(n: int) -> str:
    return f"P{n // 4000},{(START + timedelta(hours=n % 4000)).isoformat()}+02:00,{n % 7},1,{n}"


def stage(n: int) -> str:
    return STAGES[n // 600 % 5]


def event(n: int) -> str:
    return f"{START + timedelta(seconds=n):%d/%m/%Y %H:%M:%S},1,{stage(n)}"


def xml_event(n: int) -> str:
    return (
        f"<ScoredEvent><EventConcept>{stage(n)}</EventConcept><Start>{n}</Start>"
        "<Duration>1</Duration></ScoredEvent>"
    )


def field(n: int) -> str:
    return f"item_{n},form_{n // 100},radio,How was night {n}?,"


def numbers(width: int) -> Line:
    return lambda n: ",".join(str(n * width + at) for at in range(width))


def headings(width: int) -> str:
    return ",".join(f"h{at}" for at in range(width))


STAMPS, HOURS = "participant,time", "participant,hour_start,count,monitored_hours,row"
EVENTS = "Start,Duration,Event"
CASES: dict[str, Writer] = {
    "counts-stamps.csv": text(STAMPS, stamp, 2_000_000),
    "counts-stamps-day-first.csv": text(STAMPS, day_first_stamp, 2_000_000),
    "counts-hours.csv": text(HOURS, hour, 2_000_000),
    "counts-cells.csv": text(
        f"{STAMPS},{headings(98)}", lambda n: f"{stamp(n)},{numbers(98)(n % 10**5)}", 119_000
    ),
    "counts-bytes-emoji.csv": text(
        f"{STAMPS},note", lambda n: f"{stamp(n)},\N{SLEEPING FACE}{'z' * 950}\r", 100_000
    ),
    "counts-wide-header.csv": text(f"{STAMPS},{headings(16_000)}", stamp, 20_000),
    "counts-hours.xlsx": workbook(HOURS, hour, 999_000),
    "counts-past-rows.csv": text(STAMPS, stamp, 2_000_100),
    "counts-past-cells.csv": text(STAMPS, lambda n: "1," * 100, 121_000),
    "counts-past-bytes.csv": text(STAMPS, lambda n: "z" * 1000, 101_000),
    "counts-past-columns.csv": text(STAMPS, lambda n: "ab," * 11_000_000, 1),
    "counts-past-cell-length.csv": text(STAMPS, lambda n: "z" * 99_000_000, 1),
    "counts-past-cells.xlsx": workbook(STAMPS, lambda n: "1," * 99 + "1", 50_100),
    "counts-past-unpacked.xlsx": workbook(STAMPS, lambda n: "z" * 30_000, 8_400),
    "counts-past-cell-length.xlsx": workbook(STAMPS, lambda n: "z" * 240_000_000, 1),
    "participants-redcap.csv": text(
        f"record_id,redcap_event_name,age,{headings(117)}",
        lambda n: f"{n // 10},visit_{n % 10}_arm_1,50,{numbers(117)(n % 1000)}",
        99_000,
    ),
    "participants-past-people.csv": text("code,age", lambda n: f"P{n},50", 2_000_000),
    "dictionary-fields.csv": text(DICTIONARY, lambda n: f'{field(n)}"0, Bad | 1, Good"', 20_000),
    "dictionary-fields.xlsx": workbook(DICTIONARY, field, 20_000),
    "dictionary-past-rows.csv": text(DICTIONARY, lambda n: "a", 1_900_000),
    "dictionary-past-cells.xlsx": workbook(DICTIONARY, lambda n: "1,1,1,1,1", 990_000),
    "hypnogram-lines.txt": text("# one stage per second", stage, 100_000),
    "hypnogram-events.csv": text(EVENTS, event, 100_000),
    "hypnogram-events.xlsx": workbook(EVENTS, event, 39_999),
    "hypnogram-bids.tsv": text("onset\tduration\tstage", lambda n: f"{n}\t1\t{stage(n)}", 100_000),
    "hypnogram-nsrr.xml": text("<PSGAnnotation>", xml_event, 100_000, "</PSGAnnotation>"),
    "hypnogram-annotations.edf": edf(99_999),
    "hypnogram-records.edf": edf_records(time_keeping, 1_000_000, 64),
    "hypnogram-past-annotations.edf": edf(101_000),
    "hypnogram-past-digits.edf": edf_records(lambda n: b"+" + b"1" * 999_999, 64, 10**6),
    "hypnogram-past-cells.csv": text(EVENTS, lambda n: "ab," * 100, 50_000),
    "hypnogram-past-cells.xlsx": workbook(EVENTS, lambda n: "1,1,1,1,1", 990_000),
    "hypnogram-past-elements.xml": text("<PSGAnnotation>", lambda n: '<a b="c"/>', 1_400_000),
    "hypnogram-past-attributes.xml": text("<a", lambda n: f'a{n}=""', 1_400_000, "/>"),
    "hypnogram-ragged.csv": text(f"{event(0)},{headings(16_000)}", event, 20_000),
    "hypnogram-ragged.tsv": text(f"onset,{headings(16_000)}", str, 20_000),
    "hypnogram-many-scorings.tsv": text(
        "onset," + ",".join(f"stage{at}" for at in range(100)),
        lambda n: f"{n},{'W,' * (n % 100)}{'R,' * (99 - n % 100)}R",
        9_000,
    ),
    "labels-audacity.txt": text("", lambda n: f"{n}.25\t{n}.5\tcough", 50_000),
    "labels-raven.txt": text(RAVEN, lambda n: f"{n}\t{n}.25\t{n}.5\tcough", 50_000),
    "labels-praat.TextGrid": text(f"{TEXTGRID}50000", lambda n: f'{n} {n}.5 "cough"', 50_000),
    "labels-past-audacity.txt": text("", lambda n: "10,20,ab", 1_900_000),
    "labels-past-raven.txt": text(RAVEN, lambda n: "10\t20\t30\ta", 1_800_000),
    "labels-past-praat.TextGrid": text(f"{TEXTGRID}3000000", lambda n: '1 2""', 3_000_000),
}
