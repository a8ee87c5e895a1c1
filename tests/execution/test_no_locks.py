import errno

import pytest

from bilevel.execution import claim_folder

fcntl = pytest.importorskip("fcntl")
ENOTSUP_ON_MACOS = 45


@pytest.mark.parametrize("number", [errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP, ENOTSUP_ON_MACOS])
def test_a_file_system_without_locks_is_used_with_a_warning(number, tmp_path, monkeypatch, caplog):
    def flock(*_):
        raise OSError(number, "Operation not supported")

    monkeypatch.setattr(errno, "ENOTSUP", ENOTSUP_ON_MACOS)
    monkeypatch.setattr(fcntl, "flock", flock)
    with claim_folder(tmp_path / "out", force=False, resume=False) as folder:
        assert folder.is_dir()
    assert "has no locks" in caplog.text
