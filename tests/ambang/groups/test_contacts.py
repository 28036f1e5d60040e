import io
import random
from datetime import date

import openpyxl
import pytest

from ambang.errors import AmbangError
from ambang.groups.contacts import read_mixing

PEOPLE = "age,population\n0-4,1000\n5-9,2000\n10+,8000\n"
MATRIX = "age,0-4,5-9,10+\n0-4,3,1.5,4\n5-9,0.75,6,8\n10+,0.5,2,7\n"


def read(*texts):
    return read_mixing([text if isinstance(text, bytes) else text.encode() for text in texts])


def workbook():
    book = openpyxl.Workbook()
    mangled = date(2024, 5, 9)
    for row in (
        ["Contacts a day"],
        [],
        [None, "0-4", mangled, "10+"],
        ["0-4", 3, 1.5, 4],
        [mangled, 0.75, 6, 8],
        ["10+", 0.5, 2, 7],
    ):
        book.active.append(row)
    sheet = book.create_sheet("People")
    for row in (["0-4", 1000], [mangled, 2000], ["10+", 8000]):
        sheet.append([None, *row])
    book.save(data := io.BytesIO())
    return data.getvalue()


@pytest.mark.parametrize(
    "texts",
    [
        (PEOPLE, MATRIX),
        (MATRIX, PEOPLE),
        (PEOPLE + "\n" + MATRIX,),
        (PEOPLE, "3,1.5,4\n0.75,6,8\n0.5,2,7\n"),
        (PEOPLE, "age,10+,0-4,5-9\n5-9,8,0.75,6\n10+,7,0.5,2\n0-4,4,3,1.5\n"),
        (PEOPLE, ",0,5,10\n0,3,1.5,4\n5,0.75,6,8\n10,0.5,2,7\n"),
        (PEOPLE, MATRIX.replace("5-9", "5-Sep").replace("0-4", "00–04")),
        (
            "Penduduk 2020\n\numur;jiwa\n0-4;1.000\n5-9;2.000\n10+;8.000\nJumlah;11.000\n",
            MATRIX.replace(",", ";").replace(".", ","),
        ),
        ("age,men,women,total\n0-4,1,999,1000\n5-9,1,1999,2000\n10+,1,7999,8000\n", MATRIX),
        ("age,population,0-4,5-9,10+\n0-4,1000,3,1.5,4\n5-9,2000,0.75,6,8\n10+,8000,0.5,2,7\n",),
        (PEOPLE, "age,0-4,5-9,10+,Total\n0-4,3,1.5,4,8.5\n5-9,0.75,6,8,14.75\n10+,0.5,2,7,9.5\n"),
        (workbook(),),
        ("population,age,remark\n1000,0-4,census\n2000,5-9,\n8000,10+,guess\n", MATRIX),
    ],
    ids=range(13),
)
def test_tables_as_people_save_them(texts):
    mixing = read(*texts)
    assert mixing.groups == ("0-4", "5-9", "10+")
    assert mixing.populations.tolist() == [1000, 2000, 8000]
    assert mixing.contacts.tolist() == [[3, 1.5, 4], [0.75, 6, 8], [0.5, 2, 7]]


def test_a_matrix_without_names_is_taken_in_order_and_says_so():
    assert "same order" in str(read(PEOPLE, "3,1.5,4\n0.75,6,8\n0.5,2,7\n").notes[0])
    assert not read(PEOPLE, MATRIX).notes


@pytest.mark.parametrize(
    ("texts", "cause"),
    [
        ((PEOPLE.replace("2000", "n/a"), MATRIX), "Row 3 has 'n/a'"),
        ((PEOPLE,), "one square table"),
        ((PEOPLE, MATRIX, MATRIX), "several contact matrices"),
        ((PEOPLE + "20+,5\n", MATRIX), "needs 4 rows of 4"),
        ((PEOPLE, MATRIX.replace(",6,", ",,")), "Row 3"),
        ((PEOPLE, MATRIX.replace(",6,8", ",6")), "shorter"),
        ((PEOPLE, MATRIX.replace(",6,", ",-6,")), "'5-9' needs"),
        ((PEOPLE.replace("2000", "0"), MATRIX), "'5-9' needs"),
        (("age,population\n5-9,1\n0-4,2\nadults,3\n", MATRIX), "named 'adults'"),
        ((PEOPLE, "0,0,0\n0,0,0\n0,0,0\n"), "no infection can go round"),
    ],
)
def test_a_doubtful_table_is_refused(texts, cause):
    with pytest.raises(AmbangError, match=cause):
        read(*texts)


def test_damaged_tables_give_groups_or_a_refusal():
    chance, outcomes = random.Random(6), set()
    for _ in range(600):
        text = list(PEOPLE + MATRIX)
        for _ in range(chance.randint(1, 4)):
            place = chance.randrange(len(text))
            text[place : place + chance.choice([0, 1, 9])] = chance.choice(
                [",", "\n", "-", "7", "x", "", ";", "total"]
            )
        try:
            mixing = read("".join(text))
            assert mixing.contacts.shape == (len(mixing.groups),) * 2
            outcomes.add("read")
        except AmbangError:
            outcomes.add("refused")
    assert outcomes == {"read", "refused"}
