import bz2
import dataclasses
import gzip
import json
import lzma
import random
import re
import zipfile

import numpy as np
import py7zr
import pytest

from rte_maint import InputError, evaluate, read_instance
from rte_maint.formats import limits
from rte_maint.formats.instance import instance_file
from rte_maint.instance.making import make_instance
from tests import oracle
from tests.support import TINY, TINY_OPTIMUM, load, save, tiny_document

TEXT = TINY.read_text()
pytestmark = pytest.mark.filterwarnings("ignore::rte_maint.InputWarning")


@pytest.fixture(autouse=True, params=["parser", "scanner"])
def both_readers(request, monkeypatch):
    if request.param == "scanner":
        monkeypatch.setattr(instance_file, "SCANNER_BYTES", -1)


def assert_is_tiny(instance):
    def content(one):
        year, problem = one.year, vars(one.problem)
        arrays = [
            problem[field.name]
            for field in dataclasses.fields(one.problem)
            if field.name != "pair_rules"
        ]
        return year.names, year.resources, year.seasons, year.rules, year.time_limit, arrays

    np.testing.assert_equal(content(instance), content(load(tiny_document())))


def read_bytes(tmp_path, data, **options):
    (tmp_path / "file").write_bytes(data)
    return read_instance(tmp_path / "file", **options)


def with_numbers(template):
    return re.sub(
        r'(?<![."\d])\d+(?![."\d])', lambda match: template.format(match[0]), TEXT
    ).encode()


SPELLINGS = {
    "minified": json.dumps(json.loads(TEXT), separators=(",", ":")).encode(),
    "a number a line": json.dumps(json.loads(TEXT), indent="\t").encode(),
    "byte-order mark": TEXT.encode("utf-8-sig"),
    "utf-16": TEXT.encode("utf-16"),
    "utf-16 without a mark": TEXT.encode("utf-16-be"),
    "crlf": TEXT.replace("\n", "\r\n").encode(),
    "unknown keys": TEXT.replace('"tmax"', '"note": ["}\\"", {}], "tmax"')
    .replace('"T"', '"x": null, "T"')
    .encode(),
    "escapes": TEXT.replace("Crew", "Cr\\u0065w").replace('"risk"', '"r\\u0069sk"').encode(),
    "decimal points": with_numbers("{}.0"),
    "strings": with_numbers('"{}"'),
    "exponents": with_numbers("{}.000E+0"),
    "gz": gzip.compress(TEXT.encode()),
    "xz": lzma.compress(TEXT.encode()),
    "bz2": bz2.compress(TEXT.encode("utf-16")),
}


@pytest.mark.parametrize("name", SPELLINGS)
def test_spellings_give_the_clean_result(tmp_path, name):
    assert_is_tiny(read_bytes(tmp_path, SPELLINGS[name]))


@pytest.mark.parametrize("size", [1, 7, 64])
def test_blocks_may_end_anywhere(tmp_path, monkeypatch, size):
    text = SPELLINGS["unknown keys"]
    blocks = (text[first : first + size] for first in range(0, len(text), size))
    assert_is_tiny(make_instance(instance_file.parse_year(instance_file.Source(blocks, 0))))


def test_key_order_does_not_matter():
    def shuffled(value):
        if not isinstance(value, dict):
            return value
        return {
            key: shuffled(value[key]) for key in random.Random(1).sample(list(value), len(value))
        }

    instance = load(shuffled(tiny_document()))
    starts = [{"Line": 0, "Pylon": 2, "Transformer": 3}[name] for name in instance.interventions]
    assert evaluate(instance, starts).objective == TINY_OPTIMUM


def test_accented_names(tmp_path):
    document = json.loads(TEXT.replace("Pylon", 'Pylône\\"\\\\🗼'))
    for ensure_ascii in (True, False):
        text = json.dumps(document, ensure_ascii=ensure_ascii)
        assert read_bytes(tmp_path, text.encode()).interventions[1] == 'Pylône"\\🗼'


def test_each_distinct_list_is_stored_once():
    # Line's six cells have four lists. The others have four each.
    assert load(tiny_document()).num_risk_lists == 12


def test_entries_that_never_run_are_ignored():
    document = tiny_document()
    line = document["Interventions"]["Line"]
    line["risk"]["4"].update({"1": [1], "4": [5, 5, 5], "99": []})
    line["workload"]["Crew"]["1"]["3"] = 50
    line["Delta"][3] = 99
    assert_is_tiny(load(document))


def pack(path, members):
    with (
        zipfile.ZipFile(path, "w")
        if path.suffix == ".zip"
        else py7zr.SevenZipFile(path, "w") as archive
    ):
        for name, text in members.items():
            archive.writestr(*((name, text) if path.suffix == ".zip" else (text, name)))
    return path


@pytest.mark.parametrize("suffix", [".zip", ".7z"])
def test_archives(tmp_path, suffix):
    assert_is_tiny(read_instance(pack(tmp_path / f"one{suffix}", {"a.json": TEXT, "README": "hi"})))
    whole_set = pack(tmp_path / f"set{suffix}", {"set/A_01.json": "{}", "set/A_02.json": TEXT})
    with pytest.raises(InputError, match=r"2 files \(set/A_01.json, set/A_02.json\).*--member"):
        read_instance(whole_set)
    assert_is_tiny(read_instance(whole_set, member="A_02"))
    with pytest.raises(InputError, match="'A_03' does not pick one"):
        read_instance(whole_set, member="A_03")
    with pytest.raises(InputError, match="damaged"):
        read_bytes(tmp_path, whole_set.read_bytes()[:-40], member="A_02")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[4, 6, 8]", "[4, 6]", "'Line', risk in period 1 for start 1.*length 2.*3 scenarios"),
        ("[4, 6, 8]", "[4, NaN, 8]", "line 18, column 24: NaN"),
        ("[4, 6, 8]", '[4, "nan", 8]', "period 1 for start 1: expected a number"),
        ("[4, 6, 8]", "[4, null, 8]", "expected a number, found null"),
        ("[4, 6, 8]", "[4, true, 8]", "expected a number"),
        ("[4, 6, 8]", "[4, 1e300, 8]", "within the limit"),
        ("[4, 6, 8]", "[4, 6, 8,]", "line 18.*bad JSON"),
        ("[4, 6, 8]", "[" * 100, "nesting"),
        ('"Transformer"', '"Line"', "duplicate name 'Line'"),
        ('"Transformer"', '"Big  one"', "'Big  one'.*cannot hold"),
        ('"Transformer"', '""', "cannot hold"),
        ('{"Crew": {"min"', '{"Team": {"min"', "'Line'.*unknown resource 'Crew'"),
        ('"Pylon", "winter"', '"Pylon", "spring"', "unknown season 'spring'"),
        ('"Line", "Pylon"', '"Line", "Mast"', "unknown intervention 'Mast'"),
        ("[2, 2, 2, 2]", "[2, 2]", "tmax is 3, but Delta has only 2"),
        ("[2, 2, 2, 2]", "[2, 2, 1e12, 2]", "past any horizon"),
        ("[2, 2, 2, 2]", "[2, 1.5, 2, 2]", "whole number"),
        ('"tmax": 3', '"tmax": 0', "tmax is 0"),
        ('"tmax": 3,', "", "has no 'tmax'"),
        ('"T": 4', '"T": 1000000000', "past the limit"),
        ('"T": 4,', "", "has no 'T'"),
        ("[3, 3, 3, 3]", "[3, 3, 3, 1e9]", "past the limit"),
        ("[2, 2, 1, 2]", "[2, 2]", "'Crew', max.*length 2, but T is 4"),
        ("0.9", "95", "quantile must be"),
    ],
)
def test_a_broken_file_gets_its_place_and_cause(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        read_bytes(tmp_path, TEXT.replace(old, new, 1).encode())


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "empty"),
        (b"version https://git-lfs.github.com/spec/v1\n", "Git LFS pointer"),
        (b"Line 1\nPylon 3\n", "swapped"),
        (b"[1, 2]", "as a JSON object"),
        (TEXT.encode() * 2, "end of the file"),
        (TEXT.replace("Pylon", "Pylône").encode("cp1252"), "line 9.*not UTF-8"),
        (gzip.compress(TEXT.encode())[:-30], "truncated"),
        (gzip.compress(b'{"T":' + b" " * (9 << 20)), "without a comma"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_files_that_are_no_instance(tmp_path, data, message):
    with pytest.raises(InputError, match=message):
        read_bytes(tmp_path, data)


def test_every_truncation_says_so(tmp_path):
    for size in range(1, len(TEXT.rstrip()), 7):
        with pytest.raises(InputError, match=r"line \d+, column \d+: .*truncated"):
            read_bytes(tmp_path, TEXT[:size].encode())


def test_a_decompression_bomb_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "FREE_EXPANSION_BYTES", 1 << 20)
    with pytest.raises(InputError, match="unpacks to over"):
        read_bytes(tmp_path, bz2.compress(b'{"x":[' + b"0," * (4 << 20)))


def test_a_missing_file(tmp_path):
    with pytest.raises(InputError, match=r"absent\.json: cannot be read \(No such file"):
        read_instance(tmp_path / "absent.json")


def test_progress_reaches_the_size(tmp_path):
    path, calls = save(oracle.random_document(3), tmp_path / "a.json"), []
    read_instance(path, progress=lambda *figures: calls.append(figures))
    assert calls[-1] == (path.stat().st_size,) * 2
