"""Random studies on two laptops, through the commands, against a plain model of who wore what.

Few codes go round and all bodies are alike, so only IDs can tell people apart.
"""

import random
import re
from collections import Counter
from dataclasses import dataclass, field
from datetime import UTC, datetime
from itertools import combinations
from math import inf

import pytest

from joulebelt.archive.corrections import history
from joulebelt.archive.recordings import iter_people
from tests.store.fakes import NOON_S

pytestmark = pytest.mark.slow

CODES = ["P1", "P2", "P3", "P4"]
BODY = ["--sex", "f", "--age", 40, "--height", 165]
ZONES = {"Asia/Tokyo": 540, "America/Lima": -300}


@dataclass(frozen=True)
class Label:
    """What the study says of a wear, or of one of its minutes."""

    wear: str
    person: str
    code: str
    mass: int
    offset_min: int = 0
    trims: frozenset = frozenset()
    is_hidden: bool = False
    is_disputed: bool = False

    @property
    def whose(self):
        return self.person, self.code


@dataclass(eq=False)
class Order:
    kind: str
    wears: set
    value: object = None
    span: tuple = (-inf, inf)
    seen: frozenset = frozenset()  # the orders that its laptop had
    entry: object = None

    def contradicts(self, other):
        if self in other.seen or other in self.seen or not self.wears & other.wears:
            return False
        (a, b), (c, d), kinds = self.span, other.span, {self.kind, other.kind}
        if kinds == {"trim"}:
            ends = [(x, y) for x, y in ((a, c), (b, d)) if abs(x) != inf != abs(y)]
            return any(x != y for x, y in ends) or max(a, c) >= min(b, d)
        if kinds == {"rename"}:
            return self.value[1] != other.value[1]
        if kinds == {"reassign"}:
            return max(a, c) < min(b, d)
        return len(kinds) == 1 and self.kind != "date" and self.value != other.value

    def changed(self, label, time_s):
        if label.wear not in self.wears:
            return label
        is_inside, changes = time_s is None or self.span[0] <= time_s < self.span[1], {}
        if self.kind == "mass":
            changes = {"mass": self.value}
        elif self.kind == "zone" and is_inside:
            changes = {"offset_min": ZONES[self.value]}
        elif self.kind == "rename":
            changes = dict(zip(("person", "code"), self.value, strict=True))
        elif self.kind == "trim" and not is_inside:
            changes = {"trims": label.trims | {self}}
        elif self.kind == "reassign" and is_inside and not label.trims & self.seen:
            changes = dict(zip(("wear", "person", "code", "mass"), self.value, strict=True))
            changes["trims"] = frozenset()
        return Label(**vars(label) | changes)


@dataclass
class Laptop:
    path: object
    wears: dict = field(default_factory=dict)  # the label that each was handed out with
    minutes: dict = field(default_factory=dict)  # by serial number: its wear and its time
    orders: set = field(default_factory=set)
    undone: set = field(default_factory=set)
    erased: set = field(default_factory=set)

    def held(self):
        pairs = combinations(self.orders - self.undone, 2)
        return {order for pair in pairs if pair[0].contradicts(pair[1]) for order in pair}

    def label(self, wear, time_s, held):
        label = self.wears[wear]
        for order in sorted(self.orders - self.undone, key=lambda order: order.entry.made):
            changed = order.changed(label, time_s)
            if order not in held:
                label = changed
            elif order.kind == "reassign" and label.wear in order.wears:
                is_hidden = label.is_hidden or order.value[0] in self.erased
                if order.span[0] <= time_s < order.span[1]:
                    label = Label(**vars(label) | {"is_disputed": True, "is_hidden": is_hidden})
        return label

    def labels(self):
        """Of the wears that are not erased."""
        labels, held = dict(self.wears), self.held()
        for order in sorted(self.orders - self.undone - held, key=lambda order: order.entry.made):
            for wear in order.wears & labels.keys():
                changed = order.changed(labels[wear], None)
                labels[changed.wear] = changed
        return {wear: label for wear, label in labels.items() if wear not in self.erased}

    def holders(self, code):
        return {label.person for label in self.labels().values() if label.code == code}

    def labelled_minutes(self):
        held = self.held()
        return {serial: self.label(*minute, held) for serial, minute in self.minutes.items()}

    def forget_the_erased(self):
        self.orders -= {
            o for o in self.orders if o.kind in ("mass", "rename") and o.wears <= self.erased
        }
        for serial, label in self.labelled_minutes().items():
            if label.wear in self.erased and not label.is_disputed:
                del self.minutes[serial]

    def check(self):
        expected = {
            serial: label
            for serial, label in self.labelled_minutes().items()
            if not (label.trims or label.is_hidden or label.wear in self.erased)
        }
        found, names = {}, {}
        for recording in (r for group in iter_people(self.path) for r in group):
            epochs = recording.epochs.query("seconds > 0")
            for serial, offset_min in zip(epochs["steps"], epochs["utc_offset_min"], strict=True):
                assert serial not in found
                found[serial] = recording.name.split()[0], recording.wearer.mass_kg, offset_min
                names[serial] = recording.name
        assert found == {n: (one.code, one.mass, one.offset_min) for n, one in expected.items()}
        people = {(names[n], (label.person, label.code)) for n, label in expected.items()}
        assert len(people) == len(dict(people)) == len({person for _, person in people})


class Study:
    def __init__(self, seed, folder, new_board, run):
        self.random, self.run = random.Random(seed), run
        self.laptops = [Laptop(folder / f"{seed}-{name}.db") for name in "ab"]
        self.boards = [new_board("", None) for _ in range(2)]
        self.worn, self.unsynced = {}, {board: {} for board in self.boards}
        self.handed_out, self.now_s, self.done = {}, NOON_S, Counter()
        self.serial, self.contested, self.ages = 0, None, {}
        for laptop in self.laptops:
            self.run("sync", self.boards[0], laptop.path)

    def pass_time(self, minutes):
        for _ in range(minutes):
            for board in self.boards:
                if wear := self.worn.get(board):
                    self.serial += 1
                    board.record(1, steps=self.serial)
                    self.unsynced[board][self.serial] = wear, self.now_s
                else:
                    board.rest(60)
            self.now_s += 60

    def hand_out(self, laptop, board):
        code, mass = self.random.choice(CODES), self.random.choice([60, 61])
        last, holders = self.worn.get(board), laptop.holders(code)
        if len(holders) > 1:
            return False
        person = next(iter(holders), None)
        if last and last not in laptop.wears and self.handed_out[last].code == code:
            person = self.handed_out[last].person
        visit = self.random.choice([[], ["--visit", "one"], ["--visit", "two"]])
        words = "configure", "--name", code, *BODY, "--mass", mass, "--timezone", "UTC"
        self.run((*words, *visit), board, laptop.path)
        wear = self.worn[board] = board.settings["wear"]
        label = self.handed_out.setdefault(wear, Label(wear, person or wear, code, mass))
        assert wear not in laptop.erased
        assert (label.code, label.mass) == (code, mass)
        laptop.wears[wear] = label
        self.age(wear)
        self.pass_time(2)
        return True

    def sync(self, laptop, board, command="sync"):
        self.run(command, board, laptop.path)
        wears = {wear for wear, _ in self.unsynced[board].values()} | {self.worn.get(board)}
        laptop.wears |= {wear: self.handed_out[wear] for wear in wears if wear}
        laptop.minutes |= self.unsynced[board]
        self.unsynced[board] = {}
        return True

    def finish(self, laptop, board):
        self.sync(laptop, board, "finish")
        return self.worn.pop(board, None)

    def merge(self, laptop, _):
        [other] = [one for one in self.laptops if one is not laptop]
        self.run(("archive", "merge", other.path), None, laptop.path)
        laptop.wears |= other.wears
        laptop.minutes |= other.minutes
        for name in ("orders", "undone", "erased"):
            getattr(laptop, name).update(getattr(other, name))
        return True

    def age(self, wear):
        """IDs are random, so choices go by the order in which wears were first seen."""
        return self.ages.setdefault(wear, len(self.ages))

    def choose(self, laptop):
        """Some of one person's wears: their label, their IDs, and the words that name them."""
        labels = laptop.labels()
        label = (
            labels.get(self.contested) or labels[self.random.choice(sorted(labels, key=self.age))]
        )
        own = [
            w for w, one in labels.items() if (one.person, one.code) == (label.person, label.code)
        ]
        if len(laptop.holders(label.code)) == 1 and self.random.random() < 0.6:
            return label, set(own), [label.code]
        return label, {label.wear}, ["--wear", label.wear]

    def order(self, laptop, order, words, whose=()):
        """A refusal, which must change nothing, is an answer too."""
        result = self.run(("archive", *words, *whose), None, laptop.path, may_refuse=True)
        if "--all-visits" in result.err:
            words = "archive", *words, *whose, "--all-visits"
            result = self.run(words, None, laptop.path, may_refuse=True)
        if result.status:
            return False
        order.seen, order.entry = frozenset(laptop.orders), history(laptop.path)[-1]
        if order.kind != "reassign":  # saying it anew settles a conflict
            for old in laptop.held():
                ends = zip(old.span, order.span, strict=True)
                has_its_ends = all(abs(theirs) == inf or abs(own) != inf for theirs, own in ends)
                if old.kind == order.kind and old.wears <= order.wears and has_its_ends:
                    laptop.undone.add(old)
        laptop.orders.add(order)
        return True

    def span(self, laptop, wears):
        """From or until one of those wears' minutes."""
        labelled = laptop.labelled_minutes()
        times_s = [laptop.minutes[n][1] for n, label in labelled.items() if label.wear in wears]
        time_s = self.random.choice(times_s or [self.now_s])
        text = datetime.fromtimestamp(time_s, UTC).isoformat()
        if self.random.random() < 0.5:
            return (time_s, inf), ["--from", text]
        return (-inf, time_s), ["--to", text]

    def mass(self, laptop, _):
        (_, wears, whose), mass = self.choose(laptop), self.random.choice([62, 63])
        return self.order(laptop, Order("mass", wears, mass), ["correct", "--mass", mass], whose)

    def zone(self, laptop, _):
        (_, wears, whose), zone = self.choose(laptop), self.random.choice(list(ZONES))
        return self.order(
            laptop, Order("zone", wears, zone), ["correct", "--timezone", zone], whose
        )

    def trim(self, laptop, _):
        _, wears, whose = self.choose(laptop)
        span, flags = self.span(laptop, wears)
        return self.order(laptop, Order("trim", wears, span=span), ["trim", *flags], whose)

    def receiver(self, laptop, label):
        """A code that is free or another person's, and that person."""
        codes = [c for c in CODES if c != label.code and len(laptop.holders(c)) < 2]
        code = self.random.choice(codes or [f"Q{self.serial}"])
        return next(iter(laptop.holders(code)), None), code

    def rename(self, laptop, _):
        label, wears, whose = self.choose(laptop)
        person, code = self.receiver(laptop, label)
        own = {w for w, one in laptop.labels().items() if one.person == label.person}
        own = {wear for wear in own if laptop.labels()[wear].code == label.code}
        person = person or (label.person if wears == own else f"split {self.serial}")
        name = [label.wear, *whose] if len(whose) > 1 else whose
        return self.order(laptop, Order("rename", wears, (person, code)), ["rename", *name, code])

    def reassign(self, laptop, _):
        label = self.choose(laptop)[0]
        (person, code), (span, flags) = (
            self.receiver(laptop, label),
            self.span(laptop, {label.wear}),
        )
        order = Order("reassign", {label.wear}, span=span)
        before = {r.wear for group in iter_people(laptop.path) for r in group}
        words = "reassign", label.wear, code, *flags, *BODY, "--mass", 64
        order.value = "", "", code, 64
        if not self.order(laptop, order, words):
            return False
        [wear] = {r.wear for group in iter_people(laptop.path) for r in group} - before
        order.value = wear, person or wear, code, 64
        self.age(wear)
        return True

    def date(self, laptop, board):
        """Its battery goes flat twice, and the diary dates the time between."""
        wear = self.worn.get(board)
        if not wear or any(wear in o.wears for one in self.laptops for o in one.orders):
            return False
        if wear in laptop.erased:
            return False
        self.sync(laptop, board)
        start = datetime.fromtimestamp(self.now_s + 3600, UTC).isoformat()
        for _ in range(2):
            for one in self.boards:
                one.rest(3600)
            board.boot()
            self.now_s += 3600
            self.pass_time(2)
            board.log.flush()
        self.sync(laptop, board)
        assert self.order(laptop, Order("date", {wear}), ["date", "--start", start, "--wear", wear])
        return True

    def undo(self, laptop, _):
        orders = [order for order in laptop.orders - laptop.undone if order.kind != "date"]
        if not orders:
            return False
        order = self.random.choice(sorted(laptop.held() or orders, key=lambda o: o.entry.made))
        if order.kind != "reassign" and order.wears <= laptop.erased:
            return False
        [number] = [entry.number for entry in history(laptop.path) if entry.id == order.entry.id]
        if self.run(("archive", "undo", number), None, laptop.path, may_refuse=True).status:
            return False
        laptop.undone.add(order)
        return True

    def erase(self, laptop, _):
        label, wears, whose = self.choose(laptop)
        own = {w for w, one in laptop.labels().items() if one.whose == label.whose}
        with_minutes = {one.wear for one in laptop.labelled_minutes().values()}
        result = self.run(("archive", "erase", *whose, "--yes"), None, laptop.path, may_refuse=True)
        if result.status:
            assert "not settled" in result.err
            return False
        listed = set(re.findall(r"^  (w\w{12}):", result.out, re.MULTILINE))
        assert wears <= listed <= wears | (own - with_minutes)  # empty ones may go along
        laptop.erased |= listed
        return True

    def both(self, laptop, board):
        """Each laptop corrects or erases one wear, unknown to the other."""
        [other] = [one for one in self.laptops if one is not laptop]
        self.sync(laptop, board)
        laptop.forget_the_erased()
        self.merge(other, None)
        other.forget_the_erased()
        self.contested = self.worn.get(board)
        kinds = ["mass", "zone", "rename", "trim", "trim", "reassign", "reassign", "erase"]
        kind = self.random.choice(kinds)
        for one in self.laptops:
            if one.labels():
                getattr(self, self.random.choice([kind, kind, *kinds[3:]]))(one, None)
                one.forget_the_erased()
        self.contested = None
        return self.merge(laptop, None)

    def step(self, steps):
        kind = self.random.choices(list(steps), steps.values())[0]
        laptop, board = self.random.choice(self.laptops), self.random.choice(self.boards)
        if kind not in ("sync", "finish", "merge") and not laptop.labels():
            kind = "hand_out"
        self.pass_time(1)
        self.done[kind] += bool(getattr(self, kind)(laptop, board))
        self.done["conflict"] += bool(laptop.held())
        laptop.forget_the_erased()
        laptop.check()


STEPS = {"hand_out": 4, "sync": 4, "finish": 1, "merge": 4, "erase": 1, "undo": 1.5, "date": 2}
STEPS |= {"mass": 2, "zone": 1, "trim": 2, "rename": 2, "reassign": 3, "both": 4}


@pytest.mark.parametrize(
    "seeds",
    [
        range(3),
        *(pytest.param(range(n, n + 25), marks=pytest.mark.soak) for n in range(3, 103, 25)),
    ],
    ids=str,
)
def test_every_minute_is_its_wearers_or_was_erased_by_name(seeds, new_board, tmp_path, on_laptop):
    done = Counter()
    for seed in seeds:
        print("seed", seed)
        study = Study(seed, tmp_path, new_board, on_laptop)
        for _ in range(40):
            study.step(STEPS)
        for laptop in (*study.laptops, study.laptops[0]):
            study.merge(laptop, None)
            laptop.forget_the_erased()
            laptop.check()
        done += study.done
    print(done)
    assert set(done) == {*STEPS, "conflict"}
