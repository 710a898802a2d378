"""Our own scanners, fuzzed against the standard `json` module."""

import json
import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rte_maint import InputError
from rte_maint.formats.instance.entries import parse_entries
from rte_maint.formats.instance.json_stream import JsonStream
from rte_maint.formats.instance.scanner import Scanner
from tests import oracle

SCANNER = Scanner()


def meaning(entries):
    numbers = entries.numbers.tolist()
    return (
        entries.durations.tolist(),
        {(t, s, entries.resources[r]): numbers[at] for t, s, r, at in entries.workloads.tolist()},
        {(t, s): numbers[at : at + size] for t, s, at, size in entries.risks.tolist()},
    )


def some_text(rng):
    job = oracle.random_document(rng.randrange(50))["Interventions"]["I1"]
    return json.dumps(job, indent=rng.choice([None, 1])).encode()


def test_what_it_accepts_is_what_json_reads():
    rng, accepted = random.Random(0), 0
    for _ in range(6000):
        text = bytearray(some_text(rng))
        for _ in range(rng.randint(1, 2)):
            at = rng.randrange(len(text))
            text[at : at + rng.randint(0, 1)] = rng.choices(
                b'0123456789.-+eE"[]{},: \\\x00', k=rng.randint(0, 2)
            )
        stream = JsonStream(iter([bytes(text)]))
        try:
            entries = SCANNER.scan(stream)
        except InputError:
            with pytest.raises(ValueError):
                json.loads(text)
            continue
        if entries is not None:
            accepted += 1
            parsed = json.loads(text[: stream.bytes_consumed])
            assert meaning(entries) == meaning(parse_entries(parsed, "fuzz"))
    assert accepted > 500


@given(st.lists(st.floats(-1e15, 1e15) | st.integers(-(10**9), 10**9).map(lambda n: n / 1000)))
def test_numbers_are_exact(numbers):
    job = {"tmax": 1, "Delta": [1], "workload": {}, "risk": {"1": {"1": numbers}}}
    entries = SCANNER.scan(JsonStream(iter([json.dumps(job).encode()])))
    assert meaning(entries)[2] == {(1, 1): numbers}


def test_an_intervention_larger_than_the_lookahead():
    risk = {"1": {"1": [0.25] * 1_000_000}}
    text = json.dumps({"tmax": 1, "Delta": [1], "workload": {}, "risk": risk}).encode()
    assert Scanner().scan(JsonStream(iter([text]))).risks[0, 3] == 1_000_000


texts = st.text('\\"{}[]aé,', max_size=8) | st.just("\\" * 700)
values = st.recursive(
    st.none() | st.integers(-99, 99) | texts,
    lambda inner: st.lists(inner) | st.dictionaries(texts, inner),
    max_leaves=20,
)


@settings(max_examples=200)
@given(st.dictionaries(texts, values, max_size=4), st.integers(1, 50))
def test_the_stream_splits_as_json_does(document, size):
    text = json.dumps(document, ensure_ascii=False).encode()
    stream = JsonStream(text[first : first + size] for first in range(0, len(text), size))
    assert {key: stream.value() for key in stream.members("it")} == document
