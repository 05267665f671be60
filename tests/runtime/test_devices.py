"""Which device the work goes to, with a stand-in for the card."""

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
    broken = RuntimeError("Unable to initialize backend 'cuda': the driver is too old")
    found = backends(monkeypatch, cpu=broken, gpu=broken)
    monkeypatch.setattr(
        jax.config, "update", lambda _, platform: found.update({platform: ["cores"]})
    )
    with pytest.raises(rapjax.InputError, match="the driver is too old"):
        devices.choose("gpu")
    assert devices.choose("cpu") == devices.choose("auto", 1e9) == ["cores"]
