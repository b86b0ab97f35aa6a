"""The piano report: each played key's tuning, inharmonicity and decay, and what a tuner should see."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pianotutor.music.errors import ProfileError
from pianotutor.music.pitch import frequency, spell
from pianotutor.music.profile import PianoProfile
from pianotutor.music.progress import Progress, ignore_progress
from pianotutor.music.strings import usual_inharmonicity
from pianotutor.piano.decay import Decay, Fit
from pianotutor.piano.measure import KeyReport, PartialReport, measure_key
from pianotutor.piano.problems import KeyProblem, find_problems, neighbours

REPORT_FORMAT = 1

_CONCERT_PITCH_CENTS = 10
_DOUBTFUL_RATIO, _CONVINCING_PARTIALS, _FEWEST_KEYS = 2.0, 5, 3


@dataclass(frozen=True)
class PianoReport:
    name: str
    cents: float
    keys: tuple[KeyReport, ...]
    """Only keys that were played: the derived ones tell nothing about the piano."""
    findings: tuple[KeyProblem, ...]

    @property
    def decays(self) -> list[Decay]:
        return [partial.decay for key in self.keys for partial in key.partials]

    @property
    def mean_r_squared(self) -> float:
        """Over all partials, each with the model that suits it."""
        return float(np.mean([decay.best.r_squared for decay in self.decays]))

    @property
    def mean_linear_r_squared(self) -> float:
        return float(np.mean([decay.linear.r_squared for decay in self.decays]))

    @property
    def pitch_text(self) -> str:
        """A sentence on the tuning of the whole piano."""
        hertz = f"A = {frequency(69 + self.cents / 100):.1f} Hz"
        if abs(self.cents) <= _CONCERT_PITCH_CENTS:
            return f"The piano is at concert pitch ({hertz})."
        return f"The whole piano is {abs(self.cents):.0f} cents {'sharp' if self.cents > 0 else 'flat'} ({hertz})."


def piano_report(profile: PianoProfile, progress: Progress = ignore_progress) -> PianoReport:
    """Measures each key that was played for the profile. Raises `ProfileError` if none can be."""
    keys = []
    for index, pitch in enumerate(sorted(profile.recorded)):
        progress(index / len(profile.recorded))
        if key := measure_key(profile, pitch):
            keys.append(key)
    if not keys:
        raise ProfileError("No key of this profile is clear and long enough to measure. Calibrate the piano again.")
    measured = [key for key in keys if key.inharmonicity_measured]
    keys = [replace(key, doubted=_is_doubtful(key, measured)) for key in keys]
    measured = [key for key in keys if key.inharmonicity_measured]
    keys = [key if key.inharmonicity_measured else replace(key, inharmonicity=_borrowed(key, measured)) for key in keys]
    return PianoReport(profile.name, profile.cents, tuple(keys), tuple(find_problems(keys)))


def _borrowed(key: KeyReport, measured: list[KeyReport]) -> float:
    """B as the nearest keys would have it."""
    ratios = [other.inharmonicity / usual_inharmonicity(other.pitch) for other in neighbours(measured, key.pitch)]
    return float(np.median(ratios or [1.0]) * usual_inharmonicity(key.pitch))


def _is_doubtful(key: KeyReport, measured: list[KeyReport]) -> bool:
    """Any two peaks fit some string, so a few partials are believed only if the neighbours agree."""
    lenient = len(key.partials) >= _CONVINCING_PARTIALS or len(measured) < _FEWEST_KEYS
    limit = _DOUBTFUL_RATIO**2 if lenient else _DOUBTFUL_RATIO
    return not 1 / limit <= key.inharmonicity / _borrowed(key, measured) <= limit


def report_to_json(report: PianoReport) -> dict[str, Any]:
    return {
        "format": REPORT_FORMAT,
        "name": report.name,
        "cents": report.cents,
        "mean_r_squared": round(report.mean_r_squared, 4),
        "mean_linear_r_squared": round(report.mean_linear_r_squared, 4),
        "findings": [{"pitch": each.pitch, "kind": each.kind, "text": each.text} for each in report.findings],
        "keys": [_key_to_json(key) for key in report.keys],
    }


def _key_to_json(key: KeyReport) -> dict[str, Any]:
    return {
        "pitch": key.pitch,
        "cents": round(key.cents, 2),
        "inharmonicity": round(key.inharmonicity, 8),
        "inharmonicity_measured": key.inharmonicity_measured,
        "decay_db_per_second": round(key.decay_db_per_second, 2),
        "partials": [_partial_to_json(partial) for partial in key.partials],
    }


def _partial_to_json(partial: PartialReport) -> dict[str, Any]:
    decay = partial.decay
    return {
        "number": partial.number,
        "hertz": round(partial.hertz, 2),
        "model": decay.best.model,
        **_fit_to_json(decay.best, {}),
        "models": {fit.model: _fit_to_json(fit, fit.details) for fit in decay.fits},
    }


def _fit_to_json(fit: Fit, details: dict[str, float]) -> dict[str, float]:
    figures = {"r_squared": fit.r_squared, "decay_db_per_second": fit.db_per_second, **details}
    return {name: round(value, 3) for name, value in figures.items()}


def report_text(report: PianoReport) -> str:
    """For a terminal: a line for each key, then the findings."""
    lines = [report.name, "", "Key    Cents  Inharmonicity  Decay dB/s  Partials    R²"]
    for key in report.keys:
        fit = np.mean([partial.decay.best.r_squared for partial in key.partials])
        stiffness = f"{key.inharmonicity:.6f}" if key.inharmonicity_measured else "-"
        lines.append(
            f"{spell(key.pitch):<5}{key.cents:+7.1f}{stiffness:>15}{key.decay_db_per_second:12.1f}"
            f"{len(key.partials):10}{fit:6.2f}"
        )
    lines += [
        "",
        f"Mean R² of {len(report.decays)} partials: {report.mean_r_squared:.2f} "
        f"({report.mean_linear_r_squared:.2f} with straight lines only).",
        report.pitch_text,
        "For the tuner:" if report.findings else "No key stands out from its neighbours.",
        *(f"  {finding.text}" for finding in report.findings),
    ]
    return "\n".join(lines)
