import pytest

from ambang.files.decoding import decode


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_text_reads_the_same_however_it_was_saved(encoding):
    text = 'title = "Bjørnstad – café"\n'
    assert decode(text.encode(encoding)) == text


def test_one_stray_byte_leaves_the_rest_of_a_utf8_file_whole():
    assert decode("R₀ ".encode() + b"caf\xe9") == "R₀ café"
