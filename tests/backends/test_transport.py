import gzip
import ssl
import time
from contextlib import closing

import pytest
import requests
import trustme

from libdesk.backends.transport import Transport
from libdesk.model.errors import BadInput, ServerFault, Unreachable
from tests.standins import web


def read(handler, timeout=10, tls=None, ca_file=""):
    with web.scripted(handler, tls) as port:
        url = f"{'https' if tls else 'http'}://127.0.0.1:{port}/base/"
        with closing(Transport("It", url, timeout, ca_file)) as transport:
            return transport.read("path", {"card": "2 &é"})


@pytest.mark.parametrize("trouble", ["busy", "dropped", "cut short"])
def test_a_read_is_tried_three_times_at_most(trouble):
    paths = []

    def handler(request, failures):
        paths.append(request.path)
        if len(paths) > failures:
            request.reply("fine")
        elif trouble != "dropped":
            request.reply("x", 503 if trouble == "busy" else 200, Content_Length=9)

    assert read(lambda request: handler(request, 2)).body == b"fine"
    assert paths == ["/base/path?card=2+%26%C3%A9"] * 3
    paths.clear()
    with pytest.raises(Unreachable) as failure:
        read(lambda request: handler(request, 99))
    assert len(paths) == 3 and "card" not in str(failure.value)


@pytest.mark.parametrize("drips", [True, False])
def test_the_timeout_covers_the_whole_reply(drips):
    def handler(request):
        request.reply("", Content_Length=1000)
        for _ in range(100):
            time.sleep(0.05)
            request.wfile.write(b"x" * drips)

    with pytest.raises(Unreachable, match=r"did not answer in 0\.3 seconds"):
        read(handler, timeout=0.3)


def test_the_size_cap_counts_unpacked_bytes():
    packed = gzip.compress(bytes(31_000_000))
    with pytest.raises(Unreachable, match="30 MB"):
        read(lambda request: request.reply(packed, Content_Encoding="gzip"))


def test_a_redirect_is_not_followed():
    with pytest.raises(Unreachable, match="has moved"):
        read(lambda request: request.reply("", 302, Location="/elsewhere"))


def test_tls_is_verified_and_a_private_ca_can_be_named(tmp_path):
    authority, context = trustme.CA(), ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    authority.issue_cert("127.0.0.1").configure_cert(context)
    authority.cert_pem.write_to_path(ca_file := str(tmp_path / "ca.pem"))
    with pytest.raises(BadInput, match="ca_file"):
        read(lambda request: request.reply("fine"), tls=context)
    assert read(lambda request: request.reply("fine"), tls=context, ca_file=ca_file).body == b"fine"


@pytest.mark.parametrize("entry", ["default", "machine 127.0.0.1"])
@pytest.mark.parametrize("own", [None, "Bearer ours"])
def test_netrc_neither_adds_nor_replaces_a_password(tmp_path, monkeypatch, entry, own):
    (netrc := tmp_path / "netrc").write_text(f"{entry} login someone password made-up\n")
    monkeypatch.setenv("NETRC", str(netrc))
    with web.scripted(lambda request: request.reply(str(request.headers["Authorization"]))) as port:
        url = f"http://127.0.0.1:{port}/"
        assert requests.get(url, timeout=10).text.startswith("Basic ")
        with closing(Transport("It", url, 10)) as transport:
            for call in (transport.fetch, transport.once, transport.send):
                assert call("GET", headers={"Authorization": own}).body.decode() == str(own)
            assert transport.once("GET", auth=("a", "b")).body == b"Basic YTpi"


def test_the_environments_proxy_is_used(monkeypatch):
    def proxy(request):
        request.reply(f"{request.path} {request.headers['Proxy-Authorization']}")

    with web.scripted(proxy) as proxy_port, web.scripted(lambda r: r.reply("direct")) as port:
        for name in ("no_proxy", "NO_PROXY"):
            monkeypatch.delenv(name, raising=False)
        monkeypatch.setenv("http_proxy", f"http://a:b@127.0.0.1:{proxy_port}")
        url = f"http://127.0.0.1:{port}/base"
        with closing(Transport("It", url, 10)) as transport:
            assert transport.read("path", {}).body.decode() == f"{url}/path Basic YTpi"


@pytest.mark.parametrize(
    ("trouble", "others_work", "expected", "others_asked"),
    [
        (lambda request: request.reply("", 500), True, ServerFault, 1),
        (lambda request: None, True, ServerFault, 1),
        (lambda request: request.reply("", 500), False, Unreachable, 1),
        (lambda request: time.sleep(1.5), True, Unreachable, 0),
    ],
)
def test_one_requests_failure_is_told_from_an_outage(trouble, others_work, expected, others_asked):
    others = []

    def handler(request):
        if request.path == "/bad":
            return trouble(request)
        others.append(request.path)
        return request.reply("", 200 if others_work else 500)

    with (
        web.scripted(handler) as port,
        closing(Transport("It", f"http://127.0.0.1:{port}", 1)) as transport,
        pytest.raises(expected),
        transport.telling_faults("this record", lambda: transport.read("other", {})),
    ):
        transport.read("bad", {})
    assert len(others) == others_asked
