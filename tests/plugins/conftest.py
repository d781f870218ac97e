import pytest

from tests.plugins.programs import backend_called


@pytest.fixture(params=["scip", "highs", "gurobi"])
def backend(request, capfd):
    """Each solver in turn. Whatever the test does with it, it may print nothing."""
    yield backend_called(request.param)
    assert capfd.readouterr() == ("", "")
