"""Each task has a clock of its own. The tests move a stand-in for the system's clock."""

import threading
from contextvars import copy_context
from types import SimpleNamespace

import pytest

from rapjax.errors import InputError
from rapjax.runtime import clock


@pytest.fixture
def wall(monkeypatch):
    wall = SimpleNamespace(seconds=100.0)
    monkeypatch.setattr(clock, "time", SimpleNamespace(monotonic=lambda: wall.seconds))
    return wall


def in_a_thread(work, *arguments):
    thread = threading.Thread(target=work, args=arguments)
    thread.start()
    thread.join()


def test_a_pause_in_another_task_does_not_stop_this_clock(wall):
    others = []

    def compile_for_another_task():
        with clock.task(5):
            with clock.paused():
                wall.seconds += 10
            others.append(clock.left())

    with clock.task(1):
        in_a_thread(compile_for_another_task)
        assert (clock.left(), others) == (-9, [5])


def test_a_pause_in_one_of_its_workers_stops_the_tasks_clock(wall):
    def compile_a_kernel():
        with clock.within(50), clock.paused(), clock.paused():
            wall.seconds += 10

    with clock.task(1):
        in_a_thread(copy_context().run, compile_a_kernel)
        assert clock.left() == 1


def test_a_task_within_another_ends_no_later_and_names_the_users_limit(wall):
    with pytest.raises(InputError, match="time_limit: 5 s ran out while proving"), clock.task(5):
        wall.seconds += 3
        with clock.task(5):
            assert clock.left() == 2
            with clock.overtime():
                assert clock.left() == pytest.approx(2 + 0.8 + 0.5)
        with clock.task():
            wall.seconds += 2
            clock.check("proving")
