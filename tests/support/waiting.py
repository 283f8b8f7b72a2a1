import socket
import time


def eventually(check, seconds=120.0, what="the condition"):
    """The first true result of `check`. The limit only stops a hang, so it is generous."""
    deadline = time.monotonic() + seconds
    while not (result := check()):
        assert time.monotonic() < deadline, f"Gave up waiting for {what}"
        time.sleep(0.05)
    return result


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]
