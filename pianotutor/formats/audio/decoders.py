"""Two ways to turn a file into blocks of samples: libsndfile, which starts fast, and FFmpeg, which reads the rest."""

import io
import re
import struct
from collections.abc import Generator, Iterator
from typing import Any, BinaryIO, Protocol

import numpy as np
import soundfile

from pianotutor.formats.io import limits
from pianotutor.music.errors import TakeError
from pianotutor.music.progress import Progress

BLOCK_FRAMES = 32_768

_CONTAINERS = "mov,matroska,ogg,mp3,aac,wav,w64,aiff,caf,flac,au,asf,amr,avi,mpegts,mpeg,flv,ac3,eac3,wv,ape"
"""FFmpeg may use these alone. Playlists and scripts, which name other files and addresses, are not among them."""
_USUAL_DELAY = {"mp3": 1105, "aac": 1024}
"""Samples that encoders put before the sound, for the bare streams that have nowhere to say so."""
_MOST_PADDING = 16_384
_JITTER_SECONDS, _RESTART_SECONDS = 0.1, 30.0
"""A jump in the time stamps between these lengths is sound that is missing. A longer one is a clock set anew."""
_MOST_TRACKS = 8
_IDLE_TRACK = 1 / 16
"""A sound track with less than this share of the liveliest one's power is not the recording."""


class Undecodable(Exception):
    """This decoder cannot read the file. Another may."""


class Decoder(Protocol):
    """Reads one recording, as often as it is asked to."""

    rate: int
    channels: int
    stated_seconds: float
    """What the header claims, or 0."""
    gaps: list[tuple[float, float]]
    """Spans that the file lacks, filled with silence. Known once the blocks have been read."""
    damaged: bool

    def blocks(self) -> Generator[np.ndarray, None, None]:
        """Float32 samples from the start, each block a new array of shape (frames, channels)."""


class DecoderInput(io.RawIOBase):
    """A file for the decoders. They call it from C, where an exception would only be printed as a traceback."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self.failure: OSError | None = None
        """Why a read failed, which to the decoder looked like the end of the file."""

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def tell(self) -> int:
        return self._file.tell()

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        try:
            return self._file.seek(offset, whence)
        except (OSError, ValueError, OverflowError):
            return -1

    def read(self, size: int = -1) -> bytes:
        try:
            return self._file.read(size)
        except OSError as problem:
            self.failure = problem
            return b""

    def readinto(self, buffer: Any) -> int:
        data = self.read(len(buffer))
        buffer[: len(data)] = data
        return len(data)


class UnseekingSoundFile(soundfile.SoundFile):
    def seekable(self) -> bool:
        """Keeps soundfile from seeking after every read, which makes an MP3 decoder lose its state and click."""
        return False


class SndfileDecoder:
    """By libsndfile, which is quick to load."""

    def __init__(self, file: DecoderInput) -> None:
        self._file = file
        self.gaps: list[tuple[float, float]] = []
        self.damaged = False
        if _has_unfinished_header(file) or _is_mpeg_without_length(file):
            raise Undecodable
        with self._open() as sound:
            self.rate, self.channels = sound.samplerate, sound.channels
            self.stated_seconds = sound.frames / self.rate if sound.frames < 2**62 else 0.0

    def _open(self) -> UnseekingSoundFile:
        self._file.seek(0)
        try:
            return UnseekingSoundFile(self._file)
        except soundfile.SoundFileError:
            raise Undecodable from None

    def blocks(self) -> Generator[np.ndarray, None, None]:
        with self._open() as sound:
            try:
                while len(block := sound.read(BLOCK_FRAMES, "float32", always_2d=True)):
                    yield block
            except soundfile.SoundFileError:
                raise Undecodable from None


class FfmpegDecoder:
    """By FFmpeg, for videos and all that libsndfile cannot read."""

    def __init__(self, file: DecoderInput, progress: Progress) -> None:
        import av

        self._av = av
        self._file = file
        self._unfinished = _has_unfinished_header(file)
        self._start = _first_mpeg_frame(file) or 0
        self.gaps: list[tuple[float, float]] = []
        self.damaged = False
        with self._open() as container:
            self._track = self._choose_track(container, progress)
        with self._open() as container:
            first = next(self._frames(container, self._track), None)
            if first is None:
                raise Undecodable
            self.rate, self.channels, self._layout = first.sample_rate, first.layout.nb_channels, first.layout
            is_stated = container.duration and not self._unfinished and container.format.name not in ("mp3", "aac")
            self.stated_seconds = container.duration / av.time_base if is_stated else 0.0

    def _open(self) -> Any:
        self._file.seek(0)
        options = {
            "format_whitelist": _CONTAINERS,
            "protocol_whitelist": "none",
            "skip_initial_bytes": str(self._start),
        }
        if self._unfinished:
            options["ignore_length"] = "1"
        try:
            return self._av.open(self._file, "r", container_options=options, metadata_errors="ignore")
        except (self._av.FFmpegError, OSError, ValueError):
            raise Undecodable from None

    def _choose_track(self, container: Any, progress: Progress) -> int:
        """The first sound track on which something happens. Screen recorders and cameras also save idle inputs."""
        tracks = [stream.index for stream in container.streams.audio if stream.codec_context]
        if not tracks:
            if container.streams.video and not container.streams.audio:
                raise TakeError("It is a video with no sound. Record again with the microphone switched on.")
            raise Undecodable
        if len(tracks) == 1:
            return int(tracks[0])
        activities = []
        for track in tracks[:_MOST_TRACKS]:
            with self._open() as again:
                activities.append(_activity(self._frames(again, track), progress))
        self.damaged = False
        return int(tracks[np.argmax(np.array(activities) >= _IDLE_TRACK * max(*activities, 0.0))])

    def _frames(self, container: Any, track: int) -> Iterator[Any]:
        try:
            for packet in container.demux(container.streams[track]):
                try:
                    yield from packet.decode()
                except self._av.FFmpegError:
                    # An unfinished WAV may stop within a sample, which is an error before PyAV 18.
                    self.damaged |= not self._unfinished
        except (self._av.FFmpegError, OSError, IndexError):
            self.damaged = True

    def blocks(self) -> Generator[np.ndarray, None, None]:
        pending: list[np.ndarray] = []
        frames = 0
        with self._open() as container:
            for piece in self._pieces(container):
                pending.append(piece)
                frames += len(piece)
                if frames >= BLOCK_FRAMES:
                    yield np.concatenate(pending)
                    pending, frames = [], 0
        if frames:
            yield np.concatenate(pending)

    def _pieces(self, container: Any) -> Iterator[np.ndarray]:
        """Each frame's samples, in the first frame's rate and layout, and silence where frames are missing."""
        self.gaps = []
        converter: Any = None
        shape = due = None
        written = 0
        # A start later than 0 shows that FFmpeg found the delay stated, and removes it.
        delay = 0 if container.start_time else _USUAL_DELAY.get(container.format.name, 0)
        for frame in self._frames(container, self._track):
            time = frame.time
            if time is not None and due is not None and _JITTER_SECONDS < time - due < _RESTART_SECONDS:
                lost = round((time - due) * self.rate)
                self.gaps.append((written / self.rate, (written + lost) / self.rate))
                written += lost
                for start in range(0, lost, BLOCK_FRAMES):
                    yield np.zeros((min(BLOCK_FRAMES, lost - start), self.channels), np.float32)
            due = None if time is None or not frame.sample_rate else time + frame.samples / frame.sample_rate
            if shape != (shape := (frame.format.name, frame.layout.name, frame.sample_rate)):
                converter = self._av.AudioResampler("flt", self._layout, self.rate)
            frame.pts = None
            try:
                converted = converter.resample(frame)
            except (self._av.FFmpegError, ValueError):
                self.damaged = True
                continue
            for piece in converted:
                samples = np.frombuffer(piece.planes[0], np.float32, piece.samples * self.channels)
                yield samples.reshape(-1, self.channels)[delay:]
                written += max(0, piece.samples - delay)
                delay = max(0, delay - piece.samples)


def _activity(frames: Iterator[Any], progress: Progress) -> float:
    """The energy of a track above its own steady hum or hiss, at a full scale of 1."""
    powers, seconds = [], 0.0
    for frame in frames:
        samples = frame.to_ndarray()
        scale = 1.0 if samples.dtype.kind == "f" else 2.0 ** (8 * samples.itemsize - 1)
        powers.append(float(np.nan_to_num(samples.var(axis=1, dtype=np.float64).max())) / scale**2)
        seconds += frame.samples / (frame.sample_rate or 1)
        progress(0.0)
        if seconds > limits.TAKE_SECONDS:
            break
    return seconds * float(np.mean(powers) - np.percentile(powers, 10)) if powers else 0.0


def _has_unfinished_header(file: DecoderInput) -> bool:
    """Whether a WAV's sound goes on past the length in its header, as when the recorder was stopped abruptly."""
    size = file.seek(0, io.SEEK_END)
    file.seek(0)
    if not re.match(rb"RIFF....WAVE", file.read(12), re.DOTALL):
        return False
    for _ in range(64):
        if len(header := file.read(8)) < 8:
            return False
        name, length = struct.unpack("<4sI", header)
        end = file.seek(length + length % 2, io.SEEK_CUR)
        if name == b"data":
            file.seek(end - length % 2)
            following = file.read(9)
            chunk = re.match(rb"\0?[A-Za-z_][A-Za-z0-9_ ]{3}(....)", following, re.DOTALL)
            is_chunk = chunk is not None and end + int.from_bytes(chunk[1], "little") <= size
            return len(following) == 9 and not is_chunk and not following.startswith((b"ID3", b"TAG"))
    return False


def _first_mpeg_frame(file: DecoderInput) -> int | None:
    """Where the sound of an MP3 or a bare AAC stream starts, past its tag and any padding. None for other files."""
    file.seek(0)
    head = file.read(10)
    tagged = head.startswith(b"ID3") and len(head) == 10
    start = file.seek(10 + sum(byte << 7 * place for place, byte in enumerate(head[:5:-1])) if tagged else 0)
    sync = re.match(rb"(\0*)\xff[\xe0-\xff]", file.read(_MOST_PADDING))
    return start + len(sync[1]) if sync else None


def _is_mpeg_without_length(file: DecoderInput) -> bool:
    """libsndfile guesses the length of an MP3 that does not state it, and stops reading at its guess."""
    if (start := _first_mpeg_frame(file)) is None:
        return False
    file.seek(start)
    return not re.search(rb"Xing|Info", file.read(64))
