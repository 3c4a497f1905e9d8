"""The XML exports of NSRR, Compumedics Profusion and Embla RemLogic."""

import re
from collections.abc import Iterator
from datetime import date
from xml.etree.ElementTree import Element, ParseError, TreeBuilder

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import XMLParser

from analysis.errors import InputError
from analysis.formats.hypnograms import clock, codes, vocabulary
from analysis.formats.hypnograms.scoring import (
    MAX_ROWS,
    ONLY_COLUMN,
    Mark,
    Scoring,
    required_seconds,
    seconds,
)
from analysis.formats.hypnograms.timed import TimedEvent, duration_between, timed_scoring
from analysis.sleep.stages import OTHER

MAX_DEPTH = 32
MAX_ELEMENTS = 5 * MAX_ROWS
MAX_TAG_CHARS = 1_000_000
_LONG_TAG = re.compile(f"<[^<]{{{MAX_TAG_CHARS}}}")
BLANKED_DATE = date(1985, 1, 1)
Record = dict[str, str]


def read_xml(text: str) -> Scoring:
    # The text is decoded already, whatever encoding its declaration still names.
    root = _parse(re.sub(r"^\s*<\?xml[^>]*>", "", text))
    if _tag(root) == "psgannotation":
        return _nsrr(root)
    if _tag(root) == "cmpstudyconfig":
        return _profusion(root, codes.SCHEMES["rk"])
    if _tag(root) == "cmppsgscoredata":
        # Profusion's own working file numbers the stages by scoring mode.
        return _profusion(root, {})
    if _tag(root) == "eventexport":
        return _embla(root)
    raise InputError("This XML file is not an NSRR, Profusion or Embla export.")


class _BoundedTree(TreeBuilder):
    """Leaves out attributes, which none of the formats needs."""

    depth = count = 0

    def start(self, tag: str, _attributes: dict[str, str], /) -> Element:
        self.depth += 1
        self.count += 1
        if self.depth > MAX_DEPTH or self.count > MAX_ELEMENTS:
            raise InputError(f"The XML has over {MAX_ELEMENTS:,} elements or {MAX_DEPTH} levels.")
        return super().start(tag, {})

    def end(self, tag: str, /) -> Element:
        self.depth -= 1
        return super().end(tag)


def _parse(text: str) -> Element:
    if _LONG_TAG.search(text):
        raise InputError(f"The XML has a tag or text of over {MAX_TAG_CHARS:,} characters.")
    parser = XMLParser(target=_BoundedTree(), forbid_dtd=True)
    try:
        parser.feed(text)
        return parser.close()
    except DefusedXmlException:
        raise InputError("XML with entities or a document type is refused.") from None
    except ParseError as error:
        raise InputError(f"The XML is damaged or cut short, at line {error.position[0]}.") from None


def _tag(element: Element) -> str:
    return element.tag.rpartition("}")[2].lower()


def _texts(root: Element, tag: str) -> list[str]:
    return [(element.text or "").strip() for element in root.iter() if _tag(element) == tag]


def _records(root: Element, tag: str) -> Iterator[Record]:
    for element in root.iter():
        if _tag(element) == tag:
            yield {_tag(child): (child.text or "").strip() for child in element}


def _epoch_s(root: Element) -> float | None:
    return seconds(next(iter(_texts(root, "epochlength")), ""), where="EpochLength")


def _nsrr(root: Element) -> Scoring:
    scoring = Scoring("nsrr", epoch_s=_epoch_s(root))
    marks = []
    for number, event in enumerate(_records(root, "scoredevent"), 1):
        concept = event.get("eventconcept", "")
        if stamp := _recording_start(event):
            scoring.start_time = stamp.time
            scoring.start_dates = [day for day in stamp.possible_dates if day != BLANKED_DATE]
        kind = event.get("eventtype", "").lower()
        stage = vocabulary.named_stage(concept, among_events=True)
        if kind.startswith("stag") or concept == "Movement|6":
            stage = stage or OTHER
        if stage or vocabulary.lights(concept):
            start_s = required_seconds(event.get("start"), where=f"The start of event {number}")
            duration_s = seconds(event.get("duration"), where=f"The duration of event {number}")
            scoring.take_lights(concept, start_s)
            if stage:
                marks.append(Mark(start_s, duration_s, stage))
    scoring.columns[ONLY_COLUMN] = marks
    return scoring


def _recording_start(event: Record) -> clock.Stamp | None:
    if vocabulary.fold(event.get("eventconcept", "")) != "recordingstarttime":
        return None
    return clock.parse_stamp(event.get("clocktime", ""))


def _profusion(root: Element, meanings: dict[str, str]) -> Scoring:
    scoring = Scoring("profusion", epoch_s=_epoch_s(root), counts_epochs=True)
    marks = []
    for index, text in enumerate(_texts(root, "sleepstage")):
        label = vocabulary.stage_or_code(text)
        if label is None:
            raise InputError(f"Epoch {index + 1} has no valid sleep stage.")
        if meanings and vocabulary.integer_code(label):
            label = meanings.get(label, OTHER)
        marks.append(Mark(index, None, label))
    scoring.columns[ONLY_COLUMN] = marks
    for event in _records(root, "scoredevent"):
        if vocabulary.lights(name := event.get("name", "")):
            scoring.take_lights(name, required_seconds(event.get("start"), where="A lights time"))
    return scoring


def _embla(root: Element) -> Scoring:
    events = []
    for number, event in enumerate(_records(root, "event"), 1):
        label = event.get("type", "")
        if not (label.upper().startswith("SLEEP-") or vocabulary.lights(label)):
            continue
        start = clock.parse_stamp(event.get("starttime", ""))
        stop = clock.parse_stamp(event.get("stoptime", ""))
        if start is None:
            raise InputError(f"Event {number} has no valid StartTime.")
        events.append(TimedEvent(start, duration_between(start, stop) if stop else None, label))
    return timed_scoring("embla", events, only_stages=False)
