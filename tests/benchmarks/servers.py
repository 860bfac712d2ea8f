"""Voyager, Koha, FOLIO and Alma over a slow link, and `libdesk serve` under load."""

import os
import re
import subprocess
import sys
import time
from contextlib import closing
from urllib.request import urlopen

from libdesk.desk import Desk
from libdesk.model.catalog.records import Barcode, Item
from tests.benchmarks import corpus
from tests.benchmarks.bench import LIBDESK, at, listening
from tests.standins import alma, folio, koha, voyager_data
from tests.standins import rest_library as stock
from tests.standins import voyager as oracle
from tests.standins.relay import Relay
from tests.support import BOUND_WITH, ON_LOAN, ON_SHELF, items

CONSTANT = """
import sys, waitress
def constant(environ, start):
    start("200 OK", [("Content-Type", "application/json"), ("Content-Length", "2")])
    return [b"{}"]
waitress.serve(constant, host="127.0.0.1", port=int(sys.argv[1]), threads=4)
"""
ANY_BARCODE = """
request = function()
  local barcode = string.format("3%%012d0", math.random(%d))
  return wrk.format("GET", "/VoySearch/GetItem?barcode=" .. barcode)
end
"""


def voyager(bench):
    os.environ.update(at(home := bench.fresh("voyager"), LIBDESK_VOYAGER_SECRET=oracle.PASSWORD))
    with closing(oracle.Voyager()) as server, closing(Desk(sample=True)) as sample:
        voyager_data.stock(server, sample)
        for number in range(2967):
            item = Item(str(900_000 + number), (Barcode(f"S{number}"),), f"v.{number}")
            voyager_data.add_item(server, 2, item)
        relay = Relay(server.port)
        (home / "config.toml").write_text(server.settings(relay.port))
        with closing(Desk()) as desk:
            desk.catalog.probe()
            relay.delay, trips, times = 0.02, [], []
            for barcode in (ON_SHELF, ON_LOAN, BOUND_WITH, "S2966"):
                relay.round_trips, started = 0, time.perf_counter()
                assert desk.scanning.answer(*desk.scanning.arrived([barcode])).match.located_items
                trips.append(relay.round_trips)
                times.append(1000 * (time.perf_counter() - started))
        relay.stop()
    said = f"{min(trips)} to {max(trips)} round trips"
    beside = f"one item: {times[0]:.0f} ms; 2,967 items: {times[-1]:.0f} ms"
    bench.report("Voyager scan, 20 ms added to each round trip", said, beside, "5", max(trips) <= 5)


def rest_systems(bench):
    for kind in (koha.StandIn, folio.StandIn, alma.StandIn):
        server = kind()
        # Alma's stand-in would otherwise turn the desk's pacing off.
        server.is_paced = True
        serial = server.add_work("A long serial")
        for number in range(3000):
            server.add_copy(f"77{number:04}", serial, "AP2 .S4", volume=f"v.{number}")
        secrets = {f"LIBDESK_{name.upper()}_SECRET": server.SECRET for name in (kind.name, "sip2")}
        os.environ.update(at(home := bench.fresh(kind.name), **secrets))
        with server.running() as port:
            (home / "config.toml").write_text(server.settings(port))
            with closing(Desk()) as desk:
                # Logs in, and reads the lists of codes.
                _scan_and_tree(desk, server, stock.SHELVED)
                server.delay = 0.05
                costs = [_scan_and_tree(desk, server, code) for code in (stock.WANTED, "771500")]
        for at_, what, target in ((0, "verdict", 2), (1, "whole tree", 4)):
            (trips, few), (most_trips, many) = (each[at_] for each in costs)
            bench.report(
                f"{desk.catalog.name}: a scan's {what}, 50 ms added to each round trip",
                f"{trips} round trips for one item, {most_trips} for 3,000",
                f"{few:.0f} ms and {many:.0f} ms",
                str(target),
                max(trips, most_trips) <= target,
            )


def _scan_and_tree(desk, server, barcode):
    """The round trips and milliseconds until the verdict, and until the whole tree."""
    # So that a system's pace has recovered from the scan before.
    time.sleep(1.5)
    server.calls.clear()
    started = time.perf_counter()
    match = desk.scanning.answer(*desk.scanning.arrived([barcode])).match
    verdict = server.round_trips(), 1000 * (time.perf_counter() - started)
    (title,) = desk.lookup.whole([match.titles[0].id]).titles
    work = server.copies[barcode].work
    assert len(items(title)) == sum(copy.work is work for copy in server.copies.values())
    return verdict, (server.round_trips(), 1000 * (time.perf_counter() - started))


def serving(bench):
    (script := bench.folder / "barcodes.lua").write_text(ANY_BARCODE % bench.large)

    def load(port):
        command = ["wrk", "-t1", "-c8", "-d10s", "-s", script, f"http://127.0.0.1:{port}"]
        said = subprocess.run(command, capture_output=True, text=True, check=True).stdout
        return float(re.search(r"Requests/sec:\s*([\d.]+)", said)[1]), bool(
            re.search("errors|Non-2xx", said)
        )

    with listening([sys.executable, "-c", CONSTANT, "PORT"]) as port:
        constant, _ = load(port)
    with listening(
        [*LIBDESK, "serve", "--port", "PORT"], env=at(bench.library(bench.large))
    ) as port:
        with urlopen(
            f"http://127.0.0.1:{port}/VoySearch/GetItem?barcode={corpus.barcode(7)}"
        ) as one:
            assert corpus.barcode(7).encode() in one.read()
        rate, has_errors = load(port)
    bench.report(
        f"`libdesk serve`, 8 clients, {bench.large:,} titles",
        f"{rate:,.0f} a second: {rate / constant:.2f} of it" + ", with errors" * has_errors,
        f"a constant: {constant:,.0f} a second",
        "a third, no errors",
        rate >= constant / 3 and not has_errors,
    )
