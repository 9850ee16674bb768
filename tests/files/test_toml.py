import pytest

from bench_core.base.errors import InputError
from bench_core.files.toml import read_toml


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
def test_unicode_encodings(tmp_path, encoding):
    (tmp_path / "a.toml").write_bytes('currency = "£"\r\n'.encode(encoding))
    assert read_toml(tmp_path / "a.toml") == {"currency": "£"}


def test_a_code_page_does_not_matter_in_a_comment(tmp_path):
    (tmp_path / "a.toml").write_bytes("cost = 5 # £\n".encode("cp1252"))
    assert read_toml(tmp_path / "a.toml") == {"cost": 5}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b'# \xa3\ncurrency = "\xa3"\n', "line 2: .*save it as UTF-8"),
        (b"a = 1\nb = 0,5\n", "line 2: not valid TOML.*b = 0,5"),
        (b"a = 1\nb = [\n", "line 2: not valid TOML"),
        (b"a = " + b"[" * 5000, "nested too deeply"),
    ],
    ids=["code page", "syntax", "cut short", "deep"],
)
def test_faults(tmp_path, content, message):
    (tmp_path / "a.toml").write_bytes(content)
    with pytest.raises(InputError, match=f"a.toml.*{message}"):
        read_toml(tmp_path / "a.toml")


def test_no_file(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        read_toml(tmp_path / "a.toml")
    with pytest.raises(InputError, match="not a regular file"):
        read_toml(tmp_path)
