import io
import struct
import zipfile
import zlib

import inflate64
import pytest

from rte_maint import InputError, evaluate, read_instance, read_solution
from tests.support import EXAMPLE

TEXT = EXAMPLE.read_bytes()
LOCAL_METHOD_AT, CENTRAL_METHOD_AT = 8, 10


def packed(text):
    deflater = inflate64.Deflater()
    return deflater.deflate(text) + deflater.flush()


def archive(path, data, text=TEXT, method=9):
    """`zipfile` stores the packed data, and the headers are then made to describe the text."""
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as plain:
        plain.writestr("set/a.json", data)
    content = bytearray(file.getvalue())
    for at in (LOCAL_METHOD_AT, content.rindex(b"PK\x01\x02") + CENTRAL_METHOD_AT):
        struct.pack_into("<H4xIII", content, at, method, zlib.crc32(text), len(data), len(text))
    path.write_bytes(content)
    return path


def test_an_archive_as_windows_packs_it(tmp_path):
    instance = read_instance(archive(tmp_path / "a.zip", packed(TEXT)), member="a")
    assert instance.risk_values.tolist() == read_instance(EXAMPLE).risk_values.tolist()


@pytest.mark.parametrize(
    "damage",
    [
        lambda: packed(TEXT)[:-100],
        lambda: packed(TEXT.replace(b"1", b"2", 1)),
        lambda: packed(TEXT + b" "),
        lambda: b"\xff" * 100,
    ],
    ids=["cut", "changed", "longer", "garbage"],
)
def test_damage_is_noticed(tmp_path, damage):
    with pytest.raises(InputError, match="damaged"):
        read_instance(archive(tmp_path / "a.zip", damage()))


def test_another_method_is_not_called_damage(tmp_path):
    with pytest.raises(InputError, match=r"method 98\) is not supported: unpack it first"):
        read_instance(archive(tmp_path / "a.zip", b"data", method=98))


def test_a_real_instance(real_data):
    instance = read_instance(real_data("../cases/deflate64.zip"))
    schedule = read_solution(instance, real_data("A_09.best.txt"))
    assert evaluate(instance, schedule).objective == pytest.approx(1507.284784, abs=1e-6)
