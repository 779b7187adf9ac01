import subprocess
import sys

import pytest

import congest
import framework
import mpcsim


@pytest.mark.parametrize("package", [mpcsim, congest, framework])
def test_every_listed_name_is_there_and_documented(package):
    for name in package.__all__:
        assert name in dir(package)
        assert getattr(package, name).__name__ == name
        assert getattr(package, name).__doc__
    with pytest.raises(AttributeError, match="no attribute 'runn'"):
        _ = package.runn


def test_the_packages_and_the_help_import_neither_ray_nor_numba():
    script = (
        "import sys, congest, mpcsim, framework.cli\n"
        "assert framework.cli.main(['--help']) == framework.cli.main(['run', '--help']) == 0\n"
        "assert not {'ray', 'numba'} & sys.modules.keys()"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "--max-rounds" in done.stdout
