import os
import socket
from pathlib import Path

import pytest


@pytest.fixture(scope="session", autouse=True)
def _no_test_reaches_a_service():
    """Unless a test starts a server of its own, a download meets a port on loopback at which nobody listens."""
    with socket.socket() as closed, pytest.MonkeyPatch.context() as patch:
        closed.bind(("127.0.0.1", 0))
        for name in [name for name in os.environ if name.startswith("BILEVEL_") and name.endswith("_URL")]:
            patch.delenv(name)
        patch.setenv("BILEVEL_DOWNLOAD_URL", f"http://127.0.0.1:{closed.getsockname()[1]}")
        patch.setenv("no_proxy", ",".join(filter(None, ("127.0.0.1", os.environ.get("no_proxy")))))
        yield


@pytest.fixture(scope="session")
def reference_data():
    """The folder of real data, which may not be redistributed with the project."""
    folder = os.environ.get("BILEVEL_REFERENCE_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("set BILEVEL_REFERENCE_DATA to the folder of real validation data")
    return Path(folder).resolve()
