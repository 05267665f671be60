import os
import signal
from pathlib import Path

import pytest

CACHE = Path(__file__).parents[1] / ".pytest_cache"

# Set through the environment, so that worker threads and subprocesses are as strict.
os.environ["JAX_NUMPY_RANK_PROMOTION"] = "raise"
# On a node with a card too, the tests hold a CPU's runs to the bit. `task=check` tests the card.
os.environ.setdefault("JAX_PLATFORMS", "cpu")
# The workers, the commands that they start and later test runs share what has been compiled.
os.environ.setdefault("NUMBA_CACHE_DIR", str(CACHE / "numba"))
os.environ.setdefault("JAX_COMPILATION_CACHE_DIR", str(CACHE / "jax"))
os.environ.setdefault("JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS", "0")
# A shell's background job starts with Ctrl-C ignored, and some tests send it.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session", autouse=True)
def private_cache_folder(tmp_path_factory):
    """No test writes into the user's own cache."""
    os.environ["XDG_CACHE_HOME"] = str(tmp_path_factory.mktemp("cache"))
