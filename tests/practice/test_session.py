"""Today's practice teaches a piece, section by section, and fills the minutes."""

import random
import time
from collections import Counter
from dataclasses import replace

import pytest

from pianotutor.analysis import check
from pianotutor.music.take import Aids
from pianotutor.practice.exercises import score_of
from pianotutor.practice.exercises.keys import Key
from pianotutor.practice.exercises.shorthand import Tune, musicxml
from pianotutor.practice.importing.repertoire import add_built_in_pieces
from pianotutor.practice.planning.plan import next_step, plan_for
from pianotutor.practice.planning.played import outline_of, secure_share
from pianotutor.practice.planning.routine import BOTH_HANDS, NEW, Routine, needed_aids
from pianotutor.practice.planning.sections import sections_of
from pianotutor.practice.planning.steps import task_of
from tests.playing import Student, repertoire
from tests.practice.pupil import Pupil


def long_piece():
    """32 bars, each unlike the others."""
    chance, right, left = random.Random(1), [], []
    for bar in range(32):
        notes = chance.choices(["C4", "D4", "E4", "F4", "G4", "A4", "B4", "C5"], k=4)
        right.append("{}/4 {} {}/2".format(*notes) if bar % 4 == 3 else "{}/4 {} {} {}".format(*notes))
        left.append("{}/2 {}".format(*chance.choices(["C3", "D3", "E3", "F3", "G3"], k=2)))
    return Tune("Study", (4, 4), 0, 100, " | ".join(right), " | ".join(left), "Nobody")


class Learner(Pupil):
    """Slips on one note in five at first, and more with both hands. Each time through a bar takes off a third."""

    def __init__(self, library, routine, score=None, seed=0):
        super().__init__(library, score=score)
        self.routine, self.random, self.times = routine, random.Random(seed), Counter()

    def take_step(self, step):
        task = task_of(self.library, step)
        score = self.library.pieces.score(task.piece_id)
        bars, player = task.bars or score.order, Student(score, self.random.random())

        def strike(note):
            chance = (0.25 if task.hands == "both" else 0.2) * (2 / 3) ** self.times[task.piece_id, note.bar, note.hand]
            slips = not step.waits and not score.fixed_key and self.random.random() < chance
            return note.pitch + 2 * slips

        speed = 0.4 if step.waits else (task.tempo or 0.9 * score.bars[0].tempo) / score.bars[0].tempo
        player.play(bars, speed, task.hands, change=strike)
        self.times.update(
            (task.piece_id, bar, hand) for bar in bars for hand in ("left", "right") if task.hands in ("both", hand)
        )
        take = replace(player.take, aids=Aids(step.waits, None if task.hands == "both" else task.hands))
        review, recorded = check(score, take, bars=task.bars), time.time() + self.day * 24 * 3600
        self.library.takes.add(self.id, task.piece_id, take, "", recorded, task.bars, review)

    def practise(self):
        """A whole day's steps."""
        steps = []
        while step := next_step(plan_for(self.overview)):
            self.take_step(step)
            steps.append(step)
            assert len(steps) < 60, "the day does not end"
        return steps


def test_a_student_learns_32_bars_from_nothing_to_secure_in_a_week(library):
    learner = Learner(library, Routine(BOTH_HANDS, 15), musicxml(long_piece()).encode())
    assert len(learner.score.bars) == 32
    first = learner.practise()
    assert [(each.task.bars, each.task.hands, each.way.mode) for each in first[1:2]] == [(range(4), "right", "follow")]
    assert (first[0].title, first[1].listens, first[2].listens) == ("Warm-up", True, False)
    stages = [each.detail.split(", ")[1] for each in first if each.task.bars and each.task.bars.stop == 4]
    assert list(dict.fromkeys(stages))[:4] == ["right hand", "left hand", "hands together", "slowly"]
    assert any(each.task.bars == range(8) and each.way.mode == "along" for each in first)
    assert "Sight-reading" in {each.title for each in first}
    assert 0 < secure_share(learner.overview.played[learner.piece]) < 1
    seconds = sum(take.seconds + 15 for take in learner.overview.todays_takes)
    assert 13 * 60 < seconds < 17 * 60
    for learner.day in range(1, 7):
        learner.practise()
        if secure_share(learner.overview.played[learner.piece]) == 1:
            return
    pytest.fail("the piece is not secure")


def test_one_short_take_of_one_hand_does_not_end_the_day(pupil):
    pupil.play(range(2), hands="right")
    assert (pupil.step.task.bars, pupil.step.task.hands) == (range(4), "right")
    pupil.play(hands="right")
    assert pupil.step.task.hands == "left"


def test_a_piece_that_is_known_is_not_taught_and_bars_never_played_are(library):
    pupil = Pupil(library, score=musicxml(long_piece()).encode())
    pupil.play(range(8), tempo=140)
    assert (pupil.step.task.bars, pupil.step.task.hands) == (range(8, 12), "right")


def test_somebody_new_starts_at_middle_c_and_the_aids_go_as_the_playing_gets_right(library):
    learner = Learner(library, Routine(NEW, 10))
    library.trash.remove(learner.piece)
    add_built_in_pieces(library)
    steps = learner.practise()
    assert [each.title for each in steps[:4]] == [
        "Middle C",
        "Five fingers",
        "Hot Cross Buns",
        "Mary Had a Little Lamb",
    ]
    assert all(each.waits for each in steps[:4]) and steps[3].task.hands == "right"
    assert needed_aids(learner.overview.played.values()) == (True, True)
    for learner.day in range(1, 7):
        assert not {"Middle C", "Sight-reading"} & {each.title for each in plan_for(learner.overview)}
        learner.practise()
        if needed_aids(learner.overview.played.values()) == (False, True):
            return
    pytest.fail("the keys are still shown")


def test_sections_end_where_phrases_do():
    cuts = {score.title: [each.stop for each in sections_of(score)] for score in repertoire()}
    assert cuts["Mary Had a Little Lamb"] == [4, 8]
    for score in repertoire():
        assert [bar for each in sections_of(score) for bar in each] == [*range(len(score.bars))]
        assert all(2 <= len(each) <= 8 for each in sections_of(score))
    threes = " | ".join(["(C4/4 D4 E4 F4 | G4 F4 E4 D4 | C4/1)"] * 4)
    tune = Tune("Threes", (4, 4), 0, 100, threes, " | ".join(["C3/1"] * 12))
    assert [len(each) for each in sections_of(score_of(tune))] == [3] * 4


@pytest.mark.parametrize(("bass", "key"), [("G3", Key(1)), ("E3", Key(1, True))])
def test_the_warm_up_is_in_the_key_of_the_piece(library, bass, key):
    tune = Tune("Two bars", (4, 4), 1, 100, "B4/1 | G4/1", f"D3/1 | {bass}/1", "Nobody")
    pupil = Pupil(library, score=musicxml(tune).encode())
    assert outline_of(pupil.score).key == key
    assert plan_for(pupil.overview)[0].detail.startswith(key.tonic)
