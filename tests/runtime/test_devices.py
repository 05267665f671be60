"""Which device the work goes to, with a stand-in for the card."""

import os
import subprocess
import sys

import jax
import pytest

import rapjax
from rapjax.runtime import devices


def backends(monkeypatch, **found):
    def local_devices(backend):
        if isinstance(found[backend], Exception):
            raise found[backend]
        return found[backend]

    monkeypatch.setattr(jax, "local_devices", local_devices)
    return found


def test_auto_takes_a_gpu_only_for_work_that_gains(monkeypatch):
    backends(monkeypatch, cpu=["cores"], gpu=["card"])
    enough = devices.WORTH_A_GPU * devices.cores()
    assert devices.choose("auto", 0.9 * enough) == devices.choose("cpu", 9 * enough) == ["cores"]
    assert devices.choose("auto", 1.1 * enough) == devices.choose("gpu") == ["card"]


def test_an_unusable_gpu_is_explained_and_does_not_stop_the_cpu(monkeypatch):
    def local_devices(backend):
        if (jax.config.jax_platforms, backend) != ("cpu", "cpu"):
            raise RuntimeError("Unable to initialize backend 'cuda': the driver is too old")
        return ["cores"]

    monkeypatch.setattr(jax, "local_devices", local_devices)
    with devices._platforms("cuda"):
        with pytest.raises(rapjax.InputError, match="the driver is too old"):
            devices.choose("gpu")
        assert devices.choose("cpu") == devices.choose("auto", 1e9) == ["cores"]
        assert jax.config.jax_platforms == "cuda"


def test_a_program_that_started_jax_without_the_cpu_uses_what_it_has(monkeypatch):
    def local_devices(backend="gpu"):
        if backend == "cpu":
            raise RuntimeError("Unknown backend cpu")
        return ["card"]

    monkeypatch.setattr(jax, "local_devices", local_devices)
    assert devices.choose("auto") == ["card"]
    with pytest.raises(rapjax.InputError, match="JAX_PLATFORMS=cuda,cpu"):
        devices.choose("cpu")


@pytest.mark.long
def test_a_job_chooses_the_cpu_although_jax_platforms_names_only_a_card():
    script = """
import jax
from jax._src import xla_bridge
from jax.extend import backend
from rapjax.runtime import devices
backend.register_backend_factory("card", xla_bridge._backend_factories["cpu"].factory)
assert devices.choose("auto")[0].platform == "cpu"
assert (list(backend.backends()), jax.config.jax_platforms) == (["card", "cpu"], "card")
"""
    environment = os.environ | {"JAX_PLATFORMS": "card"}
    subprocess.run([sys.executable, "-c", script], check=True, env=environment)


@pytest.mark.long
def test_a_search_on_the_cpu_compiles_nothing_for_the_card():
    script = """
import rapjax
from jax._src import compiler, xla_bridge
from jax.extend import backend
backend.register_backend_factory("card", xla_bridge._backend_factories["cpu"].factory, priority=500)
used, compile = [], compiler.compile_or_get_cached
compiler.compile_or_get_cached = lambda on, *a, **k: used.append(on) or compile(on, *a, **k)
rapjax.search("taboada", "evosax.SNES", lr_std_init=0.5, runs=1, evaluations=50, device="cpu")
assert used and backend.get_backend("card") not in used
"""
    environment = os.environ | {"JAX_PLATFORMS": "card,cpu"}
    subprocess.run([sys.executable, "-c", script], check=True, env=environment)
