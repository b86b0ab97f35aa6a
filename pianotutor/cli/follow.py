"""The command that follows a student, live or from a finished take."""

import time
from argparse import Namespace
from collections import Counter
from contextlib import suppress

from threadpoolctl import threadpool_limits

import pianotutor
from pianotutor.cli.outputs import Outputs
from pianotutor.cli.terminal import progress_bar, tell, warn
from pianotutor.feedback.words import counted
from pianotutor.formats.io.records import to_record
from pianotutor.formats.result import FORMAT, write_json
from pianotutor.live.base import BaseFollower
from pianotutor.live.follower import Follower
from pianotutor.live.session import KeysSession, SoundSession, replay
from pianotutor.live.waiting import WaitingFollower
from pianotutor.music.errors import DeviceError
from pianotutor.music.pitch import spell
from pianotutor.music.profile import PianoProfile

_POLL_SECONDS, _SILENCE_SECONDS = 0.01, 15.0


def follow(arguments: Namespace) -> None:
    """Follows the take, or else listens, and reports what a student would have been shown."""
    outputs = Outputs({"json": arguments.json}, (arguments.score, arguments.take, arguments.piano))
    with progress_bar("Reading") as progress:
        score = pianotutor.load_score(arguments.score, arguments.part, pages=arguments.pages, progress=progress)
    piano = pianotutor.load_profile(arguments.piano) if arguments.piano else None
    hands = arguments.hands
    follower = (
        WaitingFollower(score, "both" if hands == "auto" else hands) if arguments.wait else Follower(score, hands)
    )
    warn(score.warnings)
    # On matrices this small, a second thread only spins.
    with threadpool_limits(1):
        if arguments.take:
            take = pianotutor.load_take(arguments.take)
            with progress_bar("Following") as progress:
                replay(follower, take, piano, progress)
        else:
            _listen(follower, piano)
    shown = follower.following()
    outputs.write("json", lambda path: write_json({"format": FORMAT, "kind": "following", **to_record(shown)}, path))
    labels = Counter(mark.label for mark in shown.notes)
    outputs.show(
        f"{counted(labels['correct'], 'note')} shown as right and {labels['extra']} as wrong. "
        f"The cursor ended in bar {score.bars[follower.cursor.bar].name}."
    )


def _listen(follower: BaseFollower, piano: PianoProfile | None) -> None:
    """To a MIDI keyboard if one is plugged in, and otherwise to the microphone."""
    from pianotutor.devices.keyboards import default_keyboard, list_keyboards
    from pianotutor.devices.midi_recorder import MidiRecorder
    from pianotutor.devices.recorder import Recorder

    keyboard = None
    with suppress(DeviceError):
        keyboard = default_keyboard(list_keyboards())
    device = (MidiRecorder if keyboard else Recorder)(None, keyboard, _SILENCE_SECONDS)
    try:
        while not (device.started or device.ended):
            time.sleep(_POLL_SECONDS)
        if not device.started:
            raise DeviceError(device.problem or "Nothing to listen to. Plug in a microphone or a MIDI keyboard.")
        keys = KeysSession(follower)
        sound = SoundSession(follower, device.rate, piano) if isinstance(device, Recorder) else None
        tell(f"Listening to {device.device}. Press Ctrl+C to stop.")
        told = 0
        with suppress(KeyboardInterrupt):
            while not (device.ended or follower.finished):
                time.sleep(_POLL_SECONDS)
                if isinstance(device, MidiRecorder):
                    now = device.seconds
                    keys.feed(device.read(), now)
                elif sound:
                    sound.feed(device.read())
                for mark in follower.shown[told:]:
                    bar = follower.score.bars[mark.bar_index]
                    tell(
                        f"Bar {bar.name}: {spell(mark.pitch, bar.fifths)}{' is not written' * (mark.label == 'extra')}"
                    )
                told = len(follower.shown)
        warn([device.problem] if device.problem else [])
    finally:
        device.discard()
