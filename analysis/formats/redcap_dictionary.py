"""Reads a REDCap data dictionary: the fields of a project, as REDCap describes them."""

from dataclasses import dataclass
from typing import Any

from analysis.errors import AmbiguousInputError, InputError
from analysis.formats.tables import Column, Limits, TableOptions, read_table
from analysis.formats.tables.columns import optional_column
from analysis.formats.text import Source

MAX_FIELDS = 20_000
# Before a file is split, each line and comma inside a label counts as a row or a cell.
LIMITS = Limits(
    file_bytes=5_000_000,
    rows=100_000,
    cells=1_000_000,
    unpacked_bytes=20_000_000,
    workbook_cells=120_000,
)

# Each column has one heading in a download from the web page and another from the API.
_COLUMNS = (
    Column("name", ("Variable / Field Name", "field_name")),
    Column("form", ("Form Name",)),
    Column("type", ("Field Type",)),
    Column("label", ("Field Label",)),
    optional_column("section", "", "Section Header"),
    optional_column(
        "choices", "", "Choices Calculations OR Slider Labels, select_choices_or_calculations"
    ),
    optional_column("note", "", "Field Note"),
    optional_column("validation", "", "Text Validation Type OR Show Slider Number"),
    optional_column("minimum", "", "Text Validation Min"),
    optional_column("maximum", "", "Text Validation Max"),
    optional_column("identifier", ""),
    optional_column("branching", "", "Branching Logic"),
    optional_column("required", "", "Required Field"),
    optional_column("matrix", "", "Matrix Group Name"),
    optional_column("ranking", "", "Matrix Ranking"),
    optional_column("annotation", "", "Field Annotation"),
)


@dataclass(frozen=True)
class Field:
    line: int
    name: str
    form: str
    type: str
    label: str
    section: str
    choices: str
    note: str
    validation: str
    minimum: str
    maximum: str
    identifier: bool
    branching: str
    required: bool
    matrix: str
    ranking: bool
    annotation: str


def read_dictionary(source: Source, options: TableOptions | None = None) -> list[Field]:
    table = read_table(source, _COLUMNS, options, LIMITS)
    if not 1 <= len(table) <= MAX_FIELDS:
        raise InputError(f"A data dictionary must have between 1 and {MAX_FIELDS:,} fields.")
    columns: dict[str, list[Any]] = {}
    for name in (column.name for column in _COLUMNS):
        if name in ("identifier", "required", "ranking"):
            columns[name] = [bool(value) for value in table.booleans(name)]
        elif name in ("name", "form", "type"):
            columns[name] = table.parse(name, str.lower, required=True)
        else:
            table.texts(name)  # asks for the code page, if it is in doubt
            columns[name] = list(table.cells(name))
    fields: dict[str, Field] = {}
    for index, line in enumerate(table.lines):
        values = {name: column[index] for name, column in columns.items()}
        field = Field(line, **values)
        if field.name in fields:
            raise table.error(index, "name", f"line {fields[field.name].line} has the same name")
        fields[field.name] = field
    return list(fields.values())


def read_dictionary_beside(source: Source, encoding: str | None) -> list[Field]:
    """For one that comes with records, whose code page and errors must not pass for its own."""
    try:
        return read_dictionary(source, TableOptions(encoding))
    except InputError as error:
        if isinstance(error, AmbiguousInputError) and error.option == "encoding":
            raise AmbiguousInputError(
                f"In the data dictionary: {error}",
                option="dictionary_encoding",
                choices=error.choices,
            ) from None
        raise InputError(f"The data dictionary cannot be read. {error}") from None
