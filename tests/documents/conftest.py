import pytest

from ..support import FIXTURES


@pytest.fixture(params=["v1", "pointer-v1"], scope="module")
def export(request):
    """A weak model of `auto`, and one of `pointer`."""
    return FIXTURES / request.param / "export"
