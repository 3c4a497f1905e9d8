import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.errors import AmbiguousInputError, InputError
from analysis.formats.text import decode_text, read_bytes

TEXT = "site,diagnosis\nMálaga,Éveil größer\n"


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_every_way_of_saving_gives_the_same_text(encoding, line_end):
    assert decode_text(TEXT.replace("\n", line_end).encode(encoding)) == TEXT


def test_a_stray_windows_byte_in_utf8_is_read():
    assert decode_text("Málaga,".encode() + "Zürich".encode("cp1252")) == "Málaga,Zürich"


@pytest.mark.parametrize(
    ("word", "encoding"), [("Москва", "cp1251"), ("Łódź", "cp1250"), ("東京病院", "cp932")]
)
def test_another_code_page_is_asked_about_with_a_sample_of_each(word, encoding):
    data = f"site\n{word}\n".encode(encoding)
    with pytest.raises(AmbiguousInputError, match="Line 2") as asked:
        decode_text(data)
    assert asked.value.option == "encoding"
    assert word in asked.value.choices[encoding]
    assert decode_text(data, encoding) == f"site\n{word}\n"


@pytest.mark.parametrize("encoding", ["nonsense", "base64", "ascii"])
def test_an_encoding_that_does_not_fit_is_named(encoding):
    with pytest.raises(InputError, match=encoding):
        decode_text(TEXT.encode(), encoding)


def test_binary_data_is_refused():
    with pytest.raises(InputError, match="not text"):
        decode_text(bytes(range(256)) * 4)


def test_a_file_past_the_limit_is_refused(tmp_path):
    (tmp_path / "big").write_bytes(b"x" * 2_000_001)
    with pytest.raises(InputError, match="2 MB"):
        read_bytes(tmp_path / "big", max_bytes=2_000_000)


@given(st.binary(max_size=200))
def test_any_bytes_give_text_or_a_clear_error(data):
    try:
        assert "\r" not in decode_text(data)
    except InputError as error:
        assert "\n" not in str(error)
