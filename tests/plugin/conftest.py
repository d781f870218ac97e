import sys

import pytest

from scndsl.cli.main import run
from scndsl.plugin.conformance.specs import DEPOTS
from scndsl.plugin.guard import guarded
from scndsl.plugin.registry import installed


@pytest.fixture
def command(tmp_path, monkeypatch, capfd):
    """Run scndsl beside `it.scn`, whose best design costs 380. It gives the exit code, the output and the errors."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "it.scn").write_text(DEPOTS)
    return lambda *arguments: (run(arguments), *capfd.readouterr())


@pytest.fixture
def add(monkeypatch):
    """Put a Backend in the registry."""
    return lambda backend: monkeypatch.setitem(installed().backends, backend.name, guarded(backend))


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Lay out a package of one module, as pip would."""
    monkeypatch.syspath_prepend(tmp_path)
    modules = []

    def install(module, entry, source):
        modules.append(module)
        (tmp_path / f"{module}.py").write_text(source)
        (folder := tmp_path / f"{module}-1.dist-info").mkdir()
        (folder / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {module}\nVersion: 1\n")
        (folder / "entry_points.txt").write_text(f"[scndsl]\n{entry} = {module}\n")
        installed.cache_clear()

    yield install
    installed.cache_clear()
    for module in modules:
        sys.modules.pop(module, None)
