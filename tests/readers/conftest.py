import pytest

import rapjax


@pytest.fixture
def read_table(tmp_path):
    def read(text, **options):
        (tmp_path / "t.csv").write_text(text, encoding="utf-8")
        return rapjax.load(tmp_path / "t.csv", **{"mission_time": 100_000, **options})

    return read
