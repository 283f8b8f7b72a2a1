"""The example clients, run as their users run them."""

import asyncio
import contextlib
import sys

import pytest

from tests.support.service import ROOT

examples = pytest.mark.parametrize("example", ["stream_http.py", "stream_websocket.py"])


async def run(example, url, series_id, lines):
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), asyncio.subprocess.PIPE)
    script = ROOT / "examples" / example
    client = await asyncio.create_subprocess_exec(sys.executable, script, url, series_id, **pipes)
    output, errors = await asyncio.wait_for(client.communicate(lines.encode()), 120)
    return client.returncode, output.decode().splitlines(), errors.decode()


@contextlib.asynccontextmanager
async def losing_one_reply(service, marker):
    """A relay that cuts the connection instead of passing on the first reply with `marker`."""
    lost = []

    async def pump(reader, writer, is_reply):
        with contextlib.closing(writer), contextlib.suppress(ConnectionError):
            while data := await reader.read(65_536):
                if is_reply and marker in data and not lost:
                    lost.append(data)
                    break
                writer.write(data)

    async def relay(from_client, to_client):
        from_service, to_service = await asyncio.open_connection(service.host, service.port)
        await asyncio.gather(
            pump(from_client, to_service, False), pump(from_service, to_client, True)
        )

    async with await asyncio.start_server(relay, "127.0.0.1", 0) as server:
        yield f"http://127.0.0.1:{server.sockets[0].getsockname()[1]}", lost


def stored(api, series_id):
    return [point["value"] for point in api.data(series_id)]


@examples
def test_a_client_carries_on_from_the_stored_history(example, embedded, series_id):
    embedded.upload(series_id, [1, 2])
    status, output, errors = asyncio.run(run(example, embedded.url, series_id, "3\n\n5.5\n"))
    assert (status, errors) == (0, "")
    assert output == ["step 3: 3", "step 4: 3", "step 5: 5.5"]
    assert stored(embedded, series_id) == [1, 2, 3, None, 5.5]


@examples
def test_a_lost_reply_is_retried_and_stored_once(example, embedded, series_id):
    async def stream():
        async with losing_one_reply(embedded.base_url, b'"observed":{"step":1,') as (url, lost):
            return await run(example, url, series_id, "10\n20\n30\n"), lost

    (status, output, errors), lost = asyncio.run(stream())
    assert len(lost) == 1
    assert (status, errors) == (0, "")
    assert output == ["step 1: 10", "step 2: 20", "step 3: 30"]
    assert stored(embedded, series_id) == [10, 20, 30]


@examples
def test_a_refusal_stops_the_client_and_says_why(example, embedded, series_id):
    status, _, errors = asyncio.run(run(example, embedded.url, series_id, "1\n1e308\n3\n"))
    assert status == 1
    assert errors.startswith("Refused:")
    assert "must be at most" in errors
    assert stored(embedded, series_id) == [1]
