"""Comments, terminators and spellings of a .dyr file."""

import random

import pytest

from bench_core.base.errors import InputError
from bench_core.formats.psse.dyr import DyrFile

FIRST, SECOND = "1 'GENCLS' 1 4 0.5", "2 'TGOV1' B 0.05 0.4 1 0 2 7 0"
BOTH = [("GENCLS", "G1_1", ["4", "0.5"]), ("TGOV1", "G2_B", SECOND.split()[3:])]
MARKS = ("#", "!", "%", "@!", "//", "/", "*", "--", "COM", "REM")


def read(folder, text):
    (folder / "case.dyr").write_text(text, encoding="utf-8")
    dyr = DyrFile(folder / "case.dyr")
    return [(m.name, m.machine, m.values) for m in dyr.models], " ".join(dyr.caveats())


@pytest.mark.parametrize("mark", MARKS)
@pytest.mark.parametrize("words", ["machine one", "Bob's 2 units", "3 'GENCLS' 1 9 0 /"])
def test_a_comment_takes_no_record_with_it(tmp_path, mark, words):
    comment = f"{mark} {words}\n"
    assert read(tmp_path, f"{comment}{FIRST} / {comment}{comment}{SECOND} /\n{comment}") == (
        BOTH,
        "",
    )


@pytest.mark.parametrize(
    "text",
    [
        f"1 'GENCLS' 1 # H and D\n// in s and p.u.\n 4 0.5 ! as built\n/\n{SECOND} /",
        f"1 'GENCLS' 1 4\n# 1 'GENCLS' 1 5\n 0.5 /\n{SECOND} /",
        f"/* Left out:\n3 'GENCLS' 1 9 0 /\n*/\n{FIRST} /\n{SECOND} /* a governor\n0 / the end",
        f"1.0,\t\u2019gencls \u2019,'1 ',4,0.5,/\n{SECOND} /",
        f'"1","\'GENCLS\'","1.0","4","0.5","/"\n{SECOND} /',
        f"01 GENCLS ' ' 4 0.5/\n2\n{SECOND[2:]} /",
        f"{FIRST} / {SECOND.replace('B', 'C')} /\n{SECOND} /",
    ],
)
def test_other_ways_to_write_the_same(tmp_path, text):
    assert read(tmp_path, text) == (BOTH, "")


@pytest.mark.parametrize(
    ("text", "named"),
    [
        (f"{FIRST}\n{SECOND} /", "GENCLS on line 1"),
        (f"\n{FIRST} {SECOND} /", "GENCLS on line 2"),
        (f"{FIRST} /\n{SECOND}", "TGOV1 on line 2. case.dyr ends within a record"),
        (f"Machines of area 1\n{FIRST} /\n{SECOND} /\nEND", "skipped: 1, 4"),
        (f"{FIRST} /\n// 1 'SEXS' 1 0.2 10\n100 0.05 0 6 /\n{SECOND} /", "skipped: 3"),
    ],
)
def test_what_is_mended_is_named_with_its_line(tmp_path, text, named):
    models, said = read(tmp_path, text)
    assert models == BOTH
    assert named in said


def test_values_after_the_end_of_a_record_are_refused(tmp_path):
    with pytest.raises(InputError, match="line 2: this is not a record"):
        read(tmp_path, "2 'TGOV1' B 0.05 0.4 1 0 /\n2 7 0 /")


def test_names_among_a_user_models_values_start_no_record(tmp_path):
    text = "1 'USRMDL' 1 'PLAYER' 1 1 2 1 0 0 1 'file' 0.5 /\n'DC 1' 'CDC4T' 1 2 /"
    models, said = read(tmp_path, text)
    assert (models[0], len(models), said) == (("PLAYER", "G1_1", ["1", "file", "0.5"]), 2, "")


def test_no_mix_of_line_breaks_comments_and_missing_slashes_changes_a_record(tmp_path):
    chance = random.Random(0)
    for _ in range(300):
        text = ""
        for record in (FIRST, SECOND):
            bus, name, *rest = record.split()
            text += f"{bus} {name}"
            for value in rest:
                text += chance.choice([" ", ",", " , ", "\n", " # a, b\n", "\n// note\n"]) + value
            text += chance.choice(["\n", " /\n", "/ note\n", "\n/\n", " ! note /\n", "\n//\n"])
        assert read(tmp_path, text)[0] == BOTH, text
