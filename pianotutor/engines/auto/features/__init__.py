"""The classifier's inputs, from the network, the score, experience, the dictionary and the waveforms."""

from pianotutor.engines.auto.candidates import Candidates
from pianotutor.engines.auto.dictionary import DictionaryFit
from pianotutor.engines.auto.features import context, recurrence, residual, spectra, touch
from pianotutor.engines.auto.features.tables import Features, chords
from pianotutor.engines.auto.separation import Separation
from pianotutor.music.experience import Experience


def all_features(
    candidates: Candidates, fit: DictionaryFit, separation: Separation, experiences: dict[str, Experience]
) -> Features:
    """Of the doubtful candidates. The keys are the names that the classifier's weights were saved with."""
    together, asked = chords(candidates), candidates.doubtful
    on_all = context.surroundings(candidates, together) | context.crowding(candidates, together)
    on_all |= context.strays(candidates, together) | recurrence.same_key(candidates)
    on_all |= touch.faintness(candidates) | touch.evenness(candidates, fit)
    features = {name: values[asked] for name, values in on_all.items()}
    features |= recurrence.crosstalk(candidates, together, fit.gains) | recurrence.repeated_chords(
        candidates, together, fit
    )
    groups = {
        name: recurrence.from_experience(experience, candidates, together) for name, experience in experiences.items()
    }
    groups["dictionary"] = spectra.dictionary_features(candidates, fit)
    groups["waveform"] = residual.waveform_features(candidates, fit, separation)
    return features | {f"{group}_{name}": values for group, each in groups.items() for name, values in each.items()}
