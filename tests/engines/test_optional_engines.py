import subprocess
import sys

import pytest

import motifsketch as ms

OPTIONAL = {"dask", "distributed", "networkx", "pandas", "polars", "pyarrow", "pyspark", "scipy"}


def test_importing_loads_no_optional_dependency():
    code = "import sys, motifsketch as ms; ms.dask.sketch, ms.spark.sketch; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "motifsketch.spark" in loaded
    assert not OPTIONAL.intersection(loaded)


@pytest.mark.parametrize(("extra", "module"), [("dask", "dask"), ("spark", "pyspark.sql")])
def test_a_missing_extra_gets_the_install_command(monkeypatch, extra, module):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ms.MissingExtraError, match=rf"pip install .*\[{extra}\]"):
        getattr(ms, extra).sketch(None, "triangle")
