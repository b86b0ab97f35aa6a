"""A teacher and three homes, with namesakes and siblings, do all that people do. Nothing may reach the wrong child."""

import random
import time
import zipfile
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date, timedelta
from itertools import count

import pytest

from pianotutor.library import (
    Choice,
    Library,
    NotebookEntry,
    Terms,
    export_assignments,
    export_takes,
    people_in,
    receive,
)
from pianotutor.library.exchange.notebooks import notebook_news
from pianotutor.library.exchange.sending import has_news_for
from pianotutor.library.notebook.entries import VERDICTS
from pianotutor.library.sqlite import database
from pianotutor.practice.lessons.verdicts import give_verdict
from pianotutor.practice.planning.week import export_week, week_of
from tests.library.samples import TUNE, midi_bytes, performance, review

HOMES = {"ana1": 0, "ben1": 0, "ana2": 1, "ben2": 2, "cleo": 2}
NAMES = ("Ana", "Ben", "Cleo", "Me")
SCORES = (midi_bytes(), midi_bytes(TUNE[::-1]))
REVIEW = review()


@dataclass
class Computer:
    library: Library
    skew: float = 0.0
    child_of: dict = field(default_factory=dict)
    """Who each student really is, which only the people know."""
    deleted: set = field(default_factory=set)
    erased: set = field(default_factory=set)
    keys: set = field(default_factory=set)
    """Of the assignments that have reached it."""

    def students(self, child=None):
        return [each.id for each in self.library.students.all() if child in (None, self.child_of[each.id])]


class World:
    def __init__(self, seed, folder, monkeypatch):
        self.random, self.paths = random.Random(seed), (folder / f"file-{number}" for number in count())
        self.teacher, *self.homes = self.computers = [Computer(Library(folder / str(number))) for number in range(4)]
        self.at, self.files, self.careful = self.teacher, [], False
        self.player, self.filed_under, self.held = {}, {}, {}
        clock = time.time
        monkeypatch.setattr(time, "time", lambda: clock() + self.at.skew)
        for child, home in HOMES.items():
            for computer in (self.teacher, self.homes[home]):
                computer.child_of[computer.library.students.add(child.rstrip("12").title()).id] = child

    def go(self, computer):
        self.at = computer
        return computer.library

    def any(self, things):
        if not (things := list(things)):
            raise NothingToDo
        return self.random.choice(things)

    def play(self):
        """Now and then under a sibling's name."""
        child = self.any(HOMES)
        library = self.go(self.homes[HOMES[child]])
        student = self.any(self.at.students(self.any((child, child, None))))
        piece = library.pieces.add(self.any(SCORES), "tune.mid")
        self.at.deleted.discard(piece.id)
        take = library.takes.add(student, piece.id, performance([*TUNE, 21 + len(self.player)]), review=REVIEW)
        self.player[take.id], self.filed_under[take.id] = child, {self.at.child_of[student]}
        self.held[take.id] = set(self.at.keys)

    def move(self):
        library = self.go(self.any(self.computers))
        misfiled = (each for each in library.takes.all() if self.at.child_of[each.student_id] != self.player[each.id])
        take = self.any(misfiled)
        library.takes.move(take.id, self.any(self.at.students(self.player[take.id])))
        self.filed_under[take.id].add(self.player[take.id])

    def assign(self):
        library = self.go(self.teacher)
        student, piece = self.any(self.at.students()), library.pieces.add(self.any(SCORES), "tune.mid")
        self.at.deleted.discard(piece.id)
        due = (date.today() + timedelta(days=7)).isoformat()
        terms = Terms(piece.id, due, accuracy=0.9, note=f"note for {self.at.child_of[student]}")
        if self.random.random() < 0.2:
            terms = Terms("", due, note=terms.note)
        if (old := library.assignments.all(student)) and self.random.random() < 0.5:
            library.assignments.edit(old[0].id, terms)
        else:
            library.assignments.add([student], terms)

    def comment(self):
        library = self.go(self.teacher)
        take = self.any(library.takes.all())
        library.marks.comment(take.id, f"comment for {self.at.child_of[take.student_id]}")

    def jot(self):
        """Writing by either side; and by the teacher also a model, a lesson note, or a verdict."""
        library = self.go(self.any((self.teacher, self.teacher, *self.homes)))
        student, kinds = self.any(self.at.students()), ("words", "model", "lesson", "verdict")
        kind, child = self.any(kinds if self.at is self.teacher else kinds[:1]), self.at.child_of[student]
        if kind == "verdict":
            give_verdict(
                library, self.any(library.assignments.all(student)), self.any((True, False)), f"note for {child}"
            )
        elif kind == "lesson":
            library.notebook.add(student, NotebookEntry(kind, f"private note for {child}"))
        else:
            entry = NotebookEntry(kind, f"note for {child}", self.any(library.pieces.all()).id)
            library.notebook.add(student, entry, performance() if kind == "model" else None)

    def erase(self):
        library = self.go(self.any(self.computers))
        library.trash.remove(entry_id := self.any(library.notebook.all(self.any(self.at.students()))).id)
        self.at.erased.add(entry_id)

    def rename(self):
        self.go(self.any(self.computers)).students.rename(self.any(self.at.students()), self.any(NAMES))

    def merge(self):
        library = self.go(self.any(self.computers))
        twins = self.any(each for child in HOMES if len(each := self.at.students(child)) > 1)
        library.students.merge(*self.random.sample(twins, 2))

    def unlink(self):
        library = self.go(self.any(self.computers))
        student = self.any(self.at.students())
        self.at.erased.clear()  # What came by the link is forgotten, erased or not.
        if other := library.links.undo(self.any(library.links.of(student)).id):
            self.at.child_of[other] = self.at.child_of[student]

    def delete(self):
        library = self.go(self.any(self.computers))
        item = self.any(self.any((library.takes, library.takes, library.pieces, library.students)).all())
        library.trash.remove(item.id)
        self.at.deleted.add(item.id)
        if self.random.random() < 0.5:
            before = {row["id"] for row in library.database.rows("SELECT id FROM takes")}
            library.trash.empty()
            self.at.erased &= {row["id"] for row in library.database.rows("SELECT id FROM notebook")}
            self.at.deleted |= before - {take.id for take in library.takes.all()}

    def set_the_clock(self):
        self.any(self.computers).skew = self.any((-9, -3, 0, 3, 9)) * 3600

    def send_week(self, home=None, student=None):
        library = self.go(home or self.any(self.homes))
        student = student or self.any(self.at.students())
        if week_of(library, student) or notebook_news(library, student):
            export_week(library, student, path := next(self.paths))
            self.post(path, student, self.teacher)

    def send_assignments(self, student=None):
        library = self.go(self.teacher)
        student = self.any(
            each for each in self.at.students() if student in (None, each) and has_news_for(library, each)
        )
        export_assignments(library, student, path := next(self.paths))
        self.post(path, student, self.homes[HOMES[self.at.child_of[student]]])

    def send_back(self, student=None):
        library = self.go(self.teacher)
        student = student or self.any(self.at.students())
        if takes := library.takes.all(student):
            export_takes(library, [take.id for take in takes], path := next(self.paths))
            self.post(path, student, self.homes[HOMES[self.at.child_of[student]]])

    def post(self, path, student, to):
        child = self.at.child_of[student]
        with zipfile.ZipFile(path) as file:
            text = b"".join(map(file.read, file.namelist())).decode("latin-1")
        others = [each for each, other in self.at.child_of.items() if other != child]
        others += [link.id for each in others for link in self.at.library.links.of(each)]
        assert not [
            each for each in (*others, *(f"note for {each}" for each in HOMES if each != child)) if each in text
        ]
        assert "private" not in text
        self.files.append((path, child, to))
        self.open(path, child, to)

    def open_an_old_file(self):
        self.open(*self.any(self.files))

    def open(self, path, child, computer):
        """Whoever is asked knows the child, but may not see that they are in the list."""
        library = self.go(computer)
        (person,) = people_in(library, path)
        if person.deleted and not self.careful and self.random.random() < 0.5:
            return
        answers = computer.students(child) * 3 + [None] * (not self.careful)
        answer = None if person.student_id else self.any(answers or [None])
        received = receive(library, path, [Choice(person.id, answer)])
        for student in received.student_ids:
            assert computer.child_of.setdefault(student, child) == child
        if received.counts["assignments"]:
            computer.deleted -= {each.terms.piece_id for each in library.assignments.all()}
        computer.keys |= {each.key for each in library.assignments.all(withdrawn=True)}

    def settle(self):
        """Twins are merged, and everybody sends all that they have."""
        self.careful = True
        for computer in self.computers:
            for child in HOMES:
                kept, *twins = computer.students(child) or [None]
                for twin in twins:
                    self.go(computer).students.merge(twin, kept)
        for _ in range(2):
            for home in self.homes:
                for student in home.students():
                    self.send_week(home, student)
            for student in self.teacher.students():
                self.send_back(student)
                with suppress(NothingToDo):
                    self.send_assignments(student)
        self.check()

    def check(self):
        for computer in self.computers:
            library = computer.library
            for each in library.assignments.all():
                assert each.terms.note == f"note for {computer.child_of[each.student_id]}"
            for student in computer.students():
                for each in library.notebook.all(student):
                    assert each.text.endswith(f"note for {computer.child_of[student]}")
                    assert each.id not in computer.erased and (each.kind != "lesson" or computer is self.teacher)
            for take in library.takes.all():
                assert computer.child_of[take.student_id] in self.filed_under[take.id]
                assert self.held[take.id].issuperset(take.assigned)
            shown = (library.students.all(), library.pieces.all(), library.takes.all())
            assert computer.deleted.isdisjoint(each.id for things in shown for each in things)


class NothingToDo(Exception):
    pass


@pytest.mark.parametrize("seed", range(4))
def test_no_take_or_note_ever_reaches_another_student(seed, tmp_path, monkeypatch):
    monkeypatch.setattr(database.Database, "snapshot", lambda *_, **__: None)  # They would take most of the time.
    world = World(seed, tmp_path, monkeypatch)
    often = [world.play, world.move, world.send_week, world.send_assignments, world.send_back, world.open_an_old_file]
    seldom = [world.assign, world.comment, world.rename, world.merge, world.unlink, world.delete, world.set_the_clock]
    for act in world.random.choices([*often, *often, *seldom, world.jot, world.jot, world.jot, world.erase], k=140):
        with suppress(NothingToDo):
            act()
        world.check()
    world.settle()

    theirs = {take.id: take for take in world.teacher.library.takes.all()}
    both = [
        (home, take, theirs[take.id]) for home in world.homes for take in home.library.takes.all() if take.id in theirs
    ]
    assert both
    for home, own, copy in both:
        child = home.child_of[own.student_id]
        assert child == world.teacher.child_of[copy.student_id]
        assert own.comments == copy.comments

    def written(computer, child, pieces):
        entries = (each for student in computer.students(child) for each in computer.library.notebook.all(student))
        return {each.id for each in entries if each.kind in ("words", "model", *VERDICTS) and each.piece_id in pieces}

    agreed = set()
    for child, home in ((child, world.homes[home]) for child, home in HOMES.items()):
        if home.students(child) and world.teacher.students(child):
            sides = home, world.teacher
            pieces = {""} | set.intersection(*({piece.id for piece in each.library.pieces.all()} for each in sides))
            assert written(world.teacher, child, pieces) - home.erased <= written(home, child, pieces)
            agreed |= written(world.teacher, child, pieces)
    assert agreed
