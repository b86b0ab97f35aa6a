"""A student whose takes of the little tune go through the real check, on any day."""

import time
from datetime import date, timedelta

from pianotutor.analysis import check
from pianotutor.library import Terms
from pianotutor.practice.planning.overview import overview_of
from pianotutor.practice.planning.plan import next_step, plan_for
from pianotutor.practice.planning.routine import Routine
from tests import tunes
from tests.playing import Student

WRITTEN_TEMPO = 150
TODAY = date.today()


def flat_f(note):
    return note.pitch - (note.pitch == tunes.F_SHARP)


def wrong_bass(note):
    return note.pitch + 2 * (note.pitch == tunes.BASS_C)


class Pupil:
    routine = Routine()

    def __init__(self, library, name="Ana", score=None):
        self.library, self.id = library, library.students.add(name).id
        self.piece = library.pieces.add(score or tunes.score_xml().encode(), "tune.musicxml").id
        self.score, self.day = library.pieces.score(self.piece), 0

    @property
    def today(self):
        return TODAY + timedelta(days=self.day)

    @property
    def overview(self):
        return overview_of(self.library, self.id, self.today, routine=self.routine)

    @property
    def step(self):
        return next_step(self.plan)

    @property
    def plan(self):
        """Without the exercises."""
        return [each for each in plan_for(self.overview) if each.exercise is None]

    def player(self):
        return Student(self.score, len(self.library.takes.all()))

    def keep(self, player, bars=None):
        review = check(self.score, player.take, bars=bars)
        recorded = time.time() + 1 + self.day * 24 * 3600
        return self.library.takes.add(self.id, self.piece, player.take, "", recorded, bars, review)

    def play(self, bars=None, tempo=WRITTEN_TEMPO, **how):
        return self.keep(self.player().play(bars or self.score.order, tempo / WRITTEN_TEMPO, **how), bars)

    def follow(self, **how):
        """Does as the plan says, and returns what that was."""
        task = self.step.task
        self.play(task.bars, task.tempo or WRITTEN_TEMPO, hands=task.hands, **how)
        return task.bars, task.hands, task.tempo

    def terms(self, **terms):
        target = {} if "stars" in terms else {"accuracy": 0.95}
        return Terms(self.piece, **{"due": (TODAY + timedelta(days=7)).isoformat(), **target, **terms})

    def assign(self, **terms):
        return self.library.assignments.add([self.id], self.terms(**terms), "Ms Lee")[0]

    @property
    def standing(self):
        (standing,) = self.overview.standings
        return standing.state, standing.result
