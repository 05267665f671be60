"""The helper process reports its errors, and one thread gives every heartbeat."""

import math
import os
import threading
from contextlib import ExitStack

import pytest

from rapjax.errors import whole_number
from rapjax.runtime import helper, lock


def test_the_helpers_errors_reach_the_user_and_it_goes_on(capsys):
    def reported(*call):
        with pytest.raises(helper.Failed):
            helper.submit(*call).result()
        return capsys.readouterr().err

    with helper.standing_by():
        assert "ValueError('math domain error')" in reported(math.sqrt, -1)
        assert "cannot be sent" in reported(lambda: 0)
        assert reported(whole_number, "runs", 0.5) == ""  # bad input is the caller's to report
        assert helper.submit(os.write, 1, b"noise\n").result() == 6
        assert "it ended with status 7" in reported(os._exit, 7)
    assert helper.submit(math.sqrt, 4) is None


def test_many_locks_take_one_thread(tmp_path):
    before = set(threading.enumerate())
    with ExitStack() as locks:
        for number in range(20):
            locks.enter_context(lock.held(tmp_path / str(number)))
        assert len(set(threading.enumerate()) - before) <= 1
    assert not list(tmp_path.rglob(lock.FILE))


@pytest.mark.long
def test_a_held_lock_is_rewritten(tmp_path):
    beaten = threading.Semaphore(0)
    with lock.held(tmp_path), lock.heartbeat.beating(beaten.release):
        first = (tmp_path / lock.FILE).read_text()
        # Between two beats of one kind, every other kind has had one.
        assert all(beaten.acquire(timeout=120) for _ in range(2))
        assert (tmp_path / lock.FILE).read_text() != first
