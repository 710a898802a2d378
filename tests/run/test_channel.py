import dataclasses
import functools
import io

import numpy as np
import pytest

from rte_maint.basics import shared_array
from rte_maint.run.channel import Channel


class Line:
    """Two ends in one process. It notes how many bytes each message takes."""

    def __init__(self):
        self.wire = io.BytesIO()
        self.sender, self.receiver = Channel(None, self.wire), Channel(self.wire, None)

    def carry(self, message, keep=False):
        start = self.wire.tell()
        self.sender.send(message, keep)
        self.size = self.wire.tell() - start
        self.wire.seek(start)
        return self.receiver.receive()


def test_a_shared_array_travels_as_a_path(monkeypatch):
    monkeypatch.setattr(shared_array, "PRIVATE_BYTES", 20)
    writer, line = shared_array.SharedArrayWriter(), Line()
    for part in np.split(np.arange(6000.0), 3):
        writer.append(part)
    array = writer.finish()
    if shared_array.path_of(array) is None:
        pytest.skip("this system has no path for a file without a name")
    for keep in (False, True):
        assert line.carry(array, keep).tolist() == list(range(6000)) and line.size < 1000


def test_only_what_cannot_change_is_kept():
    fixed, loose, line = np.frombuffer(bytes(80_000)), np.zeros(1000), Line()
    first, _ = line.carry((fixed, loose), keep=True)
    assert line.size > 88_000 and not first.flags.writeable
    loose[0] = 7
    assert line.carry("news") == "news"
    again, changed = line.carry((fixed, loose), keep=True)
    assert again is first and changed[0] == 7 and changed.flags.writeable and line.size < 9000
    line.carry(loose, keep=True)
    assert line.carry(fixed, keep=True) is not first


@dataclasses.dataclass(frozen=True)
class Cached:
    part: object

    @functools.cached_property
    def late(self):
        return 1


class Meddler:
    def __reduce__(self):
        return int, (self.owner.late,)


def test_a_cached_property_may_be_filled_during_sending():
    meddler = Meddler()
    meddler.owner = Cached(meddler)
    vars(meddler.owner)["other"] = 2
    assert Line().carry(meddler.owner) == Cached(1)


def test_a_message_that_is_cut_off_is_the_end():
    line = Line()
    line.sender.send(np.arange(1000))
    with pytest.raises(EOFError):
        Channel(io.BytesIO(line.wire.getvalue()[:-1]), None).receive()
