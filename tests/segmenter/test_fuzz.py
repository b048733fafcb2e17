import pytest

from ..fuzz import TARGETS, attempt


@pytest.mark.parametrize("target", TARGETS)
def test_damaged_files_are_read_or_refused(target, tmp_path):
    assert {attempt(target, seed, tmp_path) for seed in range(200)} == {"read", "refused"}
