"""Placing, changing and filling requests. Staff act on a list, which may be stale by then."""

from dataclasses import replace
from datetime import timedelta
from functools import partial

from libdesk.model.circulation.requests import LIVE, NO_DATE, Kind, RequestEdit, State
from libdesk.model.outbox import Delivery
from libdesk.model.scans import Mode
from libdesk.services.circulation.requests import Selection

from .. import stock
from ..claims import Claim, may_become
from ..facts import DESK, Fact, about, book_of, person_of
from ..invariants import require
from .circulation import scan, some_barcodes
from .intents import loan_to
from .table import Step, both_ways

_BRANCH = "main"


def place(kind, world, station):
    desk, barcode = station.desk, world.random.choice(world.barcodes())
    patron, volume = world.patron(station), stock.volume_of(barcode)
    wanted = Selection.of(desk.lookup.find(barcode))
    if kind is not Kind.CALLSLIP and world.chance(0.5):
        wanted = Selection(wanted.title)
    new = desk.requesting.draft(kind, patron, wanted, desk.requesting.offer(patron, wanted))
    if volume and not wanted.item:
        new = replace(new, enumeration=world.random.choice(["v.", "Vol. "]) + str(volume))
    if world.chance(0.7):
        new = replace(new, needed_by=desk.now.today() + timedelta(world.random.randint(2, 20)))
    new = replace(new, pickup=_BRANCH if world.chance(0.3) else new.pickup)
    yield
    claim = Claim(books=[book_of(barcode)], requester=person_of(patron), volume=volume)
    world.act(
        station,
        f"place {kind}",
        f"{barcode if wanted.item else wanted.title.title} {new.volume} {patron.barcode}",
        lambda: desk.requesting.complete(desk.requesting.accept(new)),
        claim,
        lambda entry: claim if entry.state is Delivery.PLACED else None,
    )


def cancel(world, station):
    if request := _one_of(world, station.desk.pulling.everything()):
        yield
        claim = Claim({_fact(request): None}, books=[_book(request)])
        _act_on(world, station, "cancel", request, station.desk.requesting.cancel, claim)
        if world.chance(0.2):
            # A second click.
            _act_on(world, station, "cancel", request, station.desk.requesting.cancel, claim)


def change_pickup(world, station):
    if request := _one_of(world, station.desk.pulling.everything()):
        yield
        pickup = DESK if request.pickup_id == _BRANCH else _BRANCH
        claim = Claim({_fact(request, "pickup"): pickup}, books=[_book(request)])
        _edit(world, station, "change pickup", request, RequestEdit(pickup=pickup), claim)


def change_date(world, station):
    if request := _one_of(world, station.desk.pulling.everything()):
        day = station.desk.now.today() + timedelta(world.random.randint(-2, 20))
        day = NO_DATE if world.chance(0.2) else day
        yield

        def has_date(facts):
            standing = facts[_fact(request, "queue")]
            return standing.is_set_aside or standing.expires == day

        claim = Claim(books=[_book(request)], ensures=has_date)
        _edit(world, station, "change date", request, RequestEdit(needed_by=day), claim)


def suspend(world, station):
    if request := _one_of(world, station.desk.pulling.everything()):
        yield
        days = world.random.choice([0, 1, 3, 10])
        until = station.desk.now.today() + timedelta(days)
        sets = {_fact(request, "suspended"): until if days else None}
        claim = Claim(sets, books=[_book(request)])
        _edit(world, station, "suspend", request, RequestEdit(suspend_until=until), claim)


def reorder(world, station):
    pulling = station.desk.pulling
    requests = pulling.everything()
    if request := _one_of(world, [r for r in requests if r.position > 1] or requests):
        yield
        edit, claim = (
            RequestEdit(position=world.random.randint(1, 2)),
            Claim(books=[_book(request)]),
        )
        if _edit(world, station, "reorder", request, edit, claim) is not None:
            # The observer's clock is too early to say who still waits.
            (position,) = (r.position for r in pulling.everything() if r.id == request.id)
            require(position <= edit.position, f"It is no. {position}, not {edit.position}.")


def fill(world, station):
    wanted = [request.barcode for request in station.desk.pulling.pull_list() if request.barcode]
    return scan(world, station, "fill", Mode.FILL, some_barcodes(world, wanted)[:2])


def pull(world, station):
    if request := _one_of(world, station.desk.pulling.pull_list()):
        yield
        claim = Claim(books=[_book(request)], is_recorded=True)
        _act_on(world, station, "pull", request, station.desk.pulling.advance, claim)


def see_to_hold_shelf(world, station):
    if not (request := _one_of(world, station.desk.pulling.hold_shelf())):
        return
    yield
    if request.state is State.READY:
        _collect(world, station, request)
        return
    name = "arrive" if request.state in LIVE else "clear away"
    claim = Claim(books=[_book(request)], is_recorded=True)
    _act_on(world, station, name, request, station.desk.pulling.advance, claim)


def not_found(world, station):
    if request := _one_of(world, station.desk.pulling.pull_list()):
        yield
        sets, ends = {about("missing", request.barcode): True}, may_become({_fact(request): None})
        claim = Claim(sets, ends, [_book(request)], is_recorded=True)
        mark = partial(station.desk.pulling.not_found, reason="Not on the shelf")
        _act_on(world, station, "not found", request, mark, claim)


def _collect(world, station, request):
    claim = loan_to(world, world.model.facts.get(_fact(request), "nobody"), request.barcode)
    claim = replace(claim, sets={**claim.sets, _fact(request): None})

    def heard(result):
        return claim.told(result.notes, {about("due", request.barcode): result.due})

    collect = partial(station.desk.pulling.advance, override=world.chance(0.3))
    _act_on(world, station, "collect", request, collect, claim, heard)


def _edit(world, station, name, request, edit, claim):
    change = partial(station.desk.pulling.edit, edit=edit)
    return _act_on(world, station, name, request, change, claim)


def _one_of(world, requests):
    return world.random.choice(requests) if requests else None


def _act_on(world, station, name, request, act, claim, heard=None):
    detail = f"request {request.id} ({request.state}) {request.barcode}"
    return world.act(station, name, detail, partial(act, request), claim, heard)


def _book(request):
    return int(request.title.removeprefix("Book "))


def _fact(request, kind="request"):
    return Fact(kind, _book(request), request.id)


STEPS = [
    Step(partial(place, Kind.HOLD), 9, both_ways("place hold")),
    Step(partial(place, Kind.RECALL), 5, both_ways("place recall")),
    Step(partial(place, Kind.CALLSLIP), 3, both_ways("place callslip")),
    Step(cancel, 4, both_ways("cancel")),
    Step(change_pickup, 1.5, ("change pickup: done",)),
    Step(change_date, 1.5, both_ways("change date")),
    Step(suspend, 1.5, both_ways("suspend")),
    Step(reorder, 1.5, both_ways("reorder")),
    Step(fill, 3, both_ways("fill")),
    Step(pull, 3, ("pull: done",)),
    Step(see_to_hold_shelf, 7, ("arrive: done", "collect: done", "clear away: done")),
    Step(not_found, 2, ("not found: done",)),
]
