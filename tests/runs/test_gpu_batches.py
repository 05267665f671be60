"""How work is put on a GPU, with the CPU standing in for one."""

import threading

import jax
import numpy as np
import pytest

import rapjax
from rapjax.runs import batching, kernel, runs, tiers, variants
from rapjax.runs.job import RunSet
from rapjax.runs.searchable import built_in
from rapjax.runtime import devices
from rapjax.system.system import System
from tests.runs.test_tiers import batch_of

OPTIONS = {"runs": 40, "evaluations": 300, "proof_time": 0}


def search():
    return rapjax.search("satellite_adcs", "random", **OPTIONS)


@pytest.fixture
def lanes(monkeypatch):
    """The lanes of each chunk that reaches the device."""
    seen, run = [], kernel.Kernel._run
    monkeypatch.setattr(kernel.Kernel, "_run", lambda *a: seen.append(len(a[1].number)) or run(*a))
    return seen


def test_auto_weighs_the_whole_study(monkeypatch):
    cpu, asked = jax.local_devices(backend="cpu"), []
    monkeypatch.setattr(jax, "local_devices", lambda backend: asked.append(backend) or cpu)
    each = 40 * 300 * 6 * 1e-8
    monkeypatch.setattr(devices, "WORTH_A_GPU", 2.5 * each / devices.cores())
    problems = [rapjax.load("satellite_adcs", limits={"weight": w}) for w in (700, 800, 900)]
    rapjax.search_many(problems[:2], "random", **OPTIONS)
    rapjax.search_many(problems, "random", device="cpu", **OPTIONS)
    assert "gpu" not in asked
    rapjax.search_many(problems, "random", **OPTIONS)
    assert asked.count("gpu") == 1


def test_a_chunk_is_as_wide_as_the_work_up_to_a_bound_on_its_genes(monkeypatch):
    monkeypatch.setattr(devices, "on_cpu", lambda _: False)
    widths = [batching.lanes(batch_of("rrap_bridge", runs=n)) for n in (3, 10**4, 10**6)]
    assert widths == [4, 2**14, 2**16]


@pytest.mark.parametrize(("evaluations", "most"), [(10**4, 2**16), (10**5, 2**15), (10**7, 2048)])
def test_a_kill_loses_fewer_runs_the_longer_they_are(monkeypatch, evaluations, most):
    monkeypatch.setattr(devices, "on_cpu", lambda _: False)
    batch = batch_of("rrap_bridge", runs=10**6, evaluations=evaluations)
    assert batching.lanes(batch) == most
    costly = batch_of("rrap_bridge", runs=10**6, evaluations=evaluations // 100)._replace(work=1000)
    assert batching.lanes(costly) == most
    problem = built_in.BuiltIn(System.of(rapjax.load("rrap_bridge")))
    stored = RunSet(problem, variants.expand("genetic"), range(10**6), evaluations, 0)
    assert 2048 <= max(map(len, stored.chunks(0, stored.runs))) <= most


@pytest.mark.long
def test_a_chunk_is_narrowed_to_the_memory_that_its_program_needs(monkeypatch, lanes):
    expected, needs, held = search(), [], kernel.bytes_held
    monkeypatch.setattr(devices, "on_cpu", lambda _: False)
    monkeypatch.setattr(devices, "memory", lambda _: 1e7)
    monkeypatch.setattr(kernel, "bytes_held", lambda p: needs.append(held(p)) or needs[-1])
    lanes.clear()
    np.testing.assert_array_equal(search().trace, expected.trace)
    assert needs[-1] < 4e6 < max(needs) and set(lanes) in ({16}, {32})


def test_a_chunk_that_runs_out_of_memory_is_halved(monkeypatch, lanes):
    expected, run, most = search(), kernel.Kernel._run, 8

    def short_of_memory(self, inputs, stops):
        if len(inputs.number) > most:
            raise jax.errors.JaxRuntimeError("RESOURCE_EXHAUSTED: Out of memory")
        return run(self, inputs, stops)

    monkeypatch.setattr(kernel.Kernel, "_run", short_of_memory)
    lanes.clear()
    np.testing.assert_array_equal(search().trace, expected.trace)
    assert lanes == [8] * 5
    most = 0
    monkeypatch.setattr(kernel.Kernel, "_compile", lambda *_: None)
    with pytest.raises(rapjax.InputError, match="one run of random does not fit in the memory"):
        search()


@pytest.mark.long
def test_a_gpu_stores_its_runs_in_large_chunks_and_scores_them_on_all_cores(monkeypatch, tmp_path):
    options = OPTIONS | {"runs": 9000, "evaluations": 40, "population": 20}
    expected = rapjax.search("satellite_adcs", "random", checkpoint=tmp_path / "cpu", **options)
    monkeypatch.setattr(devices, "on_cpu", lambda _: False)
    monkeypatch.setattr(built_in, "_DESIGNS_A_THREAD", 4000)
    found = rapjax.search("satellite_adcs", "random", checkpoint=tmp_path / "gpu", **options)
    assert [len(list((tmp_path / kind).rglob("000-*.npz"))) for kind in ("cpu", "gpu")] == [3, 1]
    for ours, theirs in zip(found.best, expected.best, strict=True):
        np.testing.assert_array_equal(ours, theirs)


def test_the_runs_of_one_job_share_one_row_of_inputs(monkeypatch):
    rows, run = [], kernel.Kernel._run
    monkeypatch.setattr(kernel.Kernel, "_run", lambda *a: rows.append(len(a[1].seed)) or run(*a))
    expected = search()
    monkeypatch.setattr(devices, "on_cpu", lambda _: False)
    monkeypatch.setattr(tiers, "chosen", list)
    np.testing.assert_array_equal(search().trace, expected.trace)
    assert rows == [16, 16, 16, 1]


def test_the_next_work_begins_while_the_host_holds_the_last(monkeypatch):
    monkeypatch.setattr(devices, "on_cpu", lambda _: False)
    queue, both_running = devices.Queue(devices.choose("cpu")), threading.Barrier(2, timeout=60)
    first = queue.map(lambda item: both_running.wait() * 0 + item, [1], "testing")
    second = queue.map(lambda item: both_running.wait() * 0 + item, [2], "testing")
    assert (list(first), list(second)) == ([1], [2])
    queue.close()


def test_large_chunks_are_joined_in_order(monkeypatch):
    whole = search()
    monkeypatch.setattr(runs, "_LARGE", 0)
    joined = runs.Runs.joined([whole.taken(slice(9, None)), whole.taken(slice(9))])
    for name in ("trace", "found_at", "seconds", "run"):
        np.testing.assert_array_equal(getattr(joined, name), getattr(whole, name))
