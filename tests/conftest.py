import itertools
import json
import os
from contextlib import ExitStack
from datetime import datetime
from importlib import import_module

import pytest
from hypothesis import settings

from libdesk.cli import main as cli
from libdesk.desk import Desk
from libdesk.model.import_choices import Choices
from libdesk.server.app import application
from libdesk.services.catalog.voysearch import VoySearch
from libdesk.services.importing.options import ImportOptions
from tests.standins import voyager as oracle
from tests.standins import voyager_data, web
from tests.standins.hollis import Hollis
from tests.standins.metalib import MetaLib
from tests.standins.oclc import Oclc
from tests.standins.relay import Relay
from tests.standins.sip2 import Sip2
from tests.standins.vxws import Vxws
from tests.support import binary

os.environ["PYTHON_KEYRING_BACKEND"] = "keyring.backends.fail.Keyring"
os.environ["NO_PROXY"] = "127.0.0.1,localhost"
os.environ["QT_QPA_PLATFORM"] = "offscreen"
settings.register_profile("seeded", derandomize=True, database=None, deadline=None, max_examples=60)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    path = tmp_path / "home"
    path.mkdir()
    monkeypatch.setenv("LIBDESK_HOME", str(path))
    monkeypatch.setattr("libdesk.secrets._for_this_run", {})
    return path


def _leave_sample_idle(patch):
    patch.setattr("libdesk.backends.local.sample._put_to_work", lambda *arguments: None)


@pytest.fixture(autouse=True)
def _idle_sample(request, monkeypatch):
    """A test makes its own loans and requests, unless it is marked `sample_at_work`."""
    if not request.node.get_closest_marker("sample_at_work"):
        _leave_sample_idle(monkeypatch)


@pytest.fixture
def open_desk(home):
    desks = []

    def open_one(config=None, **options):
        if config is not None:
            (home / "config.toml").write_text(config, encoding="utf-8")
        desks.append(Desk(**options))
        return desks[-1]

    yield open_one
    for each in desks:
        each.close()


@pytest.fixture
def sample(open_desk):
    return open_desk(sample=True)


@pytest.fixture
def desk(open_desk):
    """An empty library of one's own."""
    return open_desk("")


@pytest.fixture
def saved(tmp_path):
    """Saves bytes, text or a list of records, and gives the path."""
    numbers = itertools.count(1)

    def save(content, name=None):
        if isinstance(content, list):
            content = binary(*content)
        path = tmp_path / (name or f"file{next(numbers)}")
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture
def load(desk, saved):
    def run(*contents, profile="", encoding="", **options):
        paths = [c if isinstance(c, os.PathLike) else saved(c) for c in contents]
        given = Choices(profile=profile, encoding=encoding)
        return desk.importer.run(paths, ImportOptions(given=given, **options))

    return run


@pytest.fixture
def command(capsys):
    """Runs the command line with --json: gives the exit status, the object, and standard error."""

    def run(*arguments):
        status = cli.main([*map(str, arguments), "--json"])
        out, err = capsys.readouterr()
        return status, json.loads(out), err

    return run


@pytest.fixture(scope="session")
def shared_sample(tmp_path_factory):
    """For what only reads it."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("LIBDESK_HOME", str(tmp_path_factory.mktemp("sample")))
        _leave_sample_idle(patch)
        desk = Desk(sample=True)
        desk.warm_up()
    yield desk
    desk.close()


@pytest.fixture
def voyager(shared_sample, monkeypatch):
    """The stand-in database behind a relay. `config` is the settings that lead to it."""
    monkeypatch.setenv("LIBDESK_VOYAGER_SECRET", oracle.PASSWORD)
    server = oracle.Voyager()
    voyager_data.stock(server, shared_sample)
    server.relay = Relay(server.port)
    server.config = server.settings(server.relay.port)
    yield server
    server.relay.stop()
    server.close()


@pytest.fixture
def voysearch(shared_sample):
    """A relay to our own lookups on the sample, with `url` and `config`."""
    with web.wsgi(application(VoySearch(shared_sample.lookup))) as port:
        relay = Relay(port)
        relay.url = f"http://127.0.0.1:{relay.port}/VoySearch"
        relay.config = f'[desk]\ncatalog = "voysearch"\n[voysearch]\nurl = "{relay.url}"\n'
        yield relay
        relay.stop()


@pytest.fixture(params=["local", "voyager", "voysearch"])
def any_desk(request, open_desk):
    """The sample's titles, in each kind of catalogue."""
    if request.param == "local":
        return open_desk(sample=True)
    return open_desk(request.getfixturevalue(request.param).config)


@pytest.fixture(params=["voyager", "voysearch"])
def catalogue_server(request):
    return request.getfixturevalue(request.param)


@pytest.fixture
def vxws(catalogue_server, shared_sample, home):
    """vxws beside each catalogue, with the settings file written."""
    server = Vxws(shared_sample, catalogue_server if hasattr(catalogue_server, "db") else None)
    with web.scripted(server.handle) as port:
        server.relay = Relay(port)
        server.config = catalogue_server.config + (
            f'[vxws]\nurl = "http://127.0.0.1:{server.relay.port}/vxws"\n'
            f'home_id = "{server.HOME}"\n'
        )
        (home / "config.toml").write_text(server.config)
        yield server
        server.relay.stop()


@pytest.fixture
def sip2(home, monkeypatch):
    """pysip2 behind a relay, as the only system in the settings."""
    monkeypatch.setenv("LIBDESK_SIP2_SECRET", Sip2.PASSWORD)
    with Sip2().running() as server:
        server.relay = Relay(server.port)
        server.config = Sip2.settings(server.relay.port) + "checksum = true\n"
        (home / "config.toml").write_text(server.config)
        yield server
        server.relay.stop()


@pytest.fixture
def sip2_system(home, monkeypatch):
    """Starts one of `sip2_systems` behind a relay, and writes the settings for it."""
    monkeypatch.setenv("LIBDESK_SIP2_SECRET", "x")
    with ExitStack() as stack:

        def start(kind, more="", *, is_named=True):
            server = stack.enter_context(kind().running())
            server.relay = Relay(server.port)
            stack.callback(server.relay.stop)
            settings_text = server.settings(server.relay.port, is_named=is_named) + more
            (home / "config.toml").write_text(settings_text)
            return server

        yield start


@pytest.fixture
def rest_system(home, monkeypatch):
    """Starts a subclass of RestLibrary behind a relay, as the catalogue in the settings."""
    with ExitStack() as stack:

        def start(kind):
            server = kind()
            for section in (server.name, "sip2"):
                monkeypatch.setenv(f"LIBDESK_{section.upper()}_SECRET", server.SECRET)
            server.relay = Relay(stack.enter_context(server.running()))
            stack.callback(server.relay.stop)
            server.config = server.settings(server.relay.port)
            (home / "config.toml").write_text(server.config)
            servers.append(server)
            return server

        servers = []
        yield start
    assert [complaint for server in servers for complaint in server.complaints] == []


@pytest.fixture(params=["koha", "folio", "alma"])
def ils(request, rest_system):
    """Each of the systems that are a whole desk."""
    return rest_system(import_module(f"tests.standins.{request.param}").StandIn)


def _web_system(server, home):
    with web.scripted(server.handle) as port:
        server.relay = Relay(port)
        server.config = server.settings(server.relay.port)
        with (home / "config.toml").open("a") as settings_file:
            settings_file.write(server.config)
        yield server
        server.relay.stop()


@pytest.fixture
def metalib(home, monkeypatch):
    monkeypatch.setenv("LIBDESK_METALIB_SECRET", MetaLib.PASSWORD)
    monkeypatch.setenv("LIBDESK_PATRON_SECRET", MetaLib.PATRON_PASSWORD)
    yield from _web_system(MetaLib(), home)


@pytest.fixture
def oclc(home, monkeypatch):
    monkeypatch.setenv("LIBDESK_OCLC_SECRET", Oclc.SECRET)
    yield from _web_system(Oclc(), home)


@pytest.fixture
def hollis(home):
    yield from _web_system(Hollis(), home)


@pytest.fixture
def set_clock(monkeypatch):
    def at(text):
        monkeypatch.setattr("libdesk.desk.Clock.read", lambda self: datetime.fromisoformat(text))

    return at
