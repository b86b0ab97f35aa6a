"""What the network, the score, experience, the dictionary and the waveforms say of each doubtful candidate."""

from pianotutor.engines.auto.candidates import Candidates
from pianotutor.engines.auto.dictionary import Fit
from pianotutor.engines.auto.separation import Separation
from pianotutor.engines.auto.testimony import company, habits, residue, spectra, touch
from pianotutor.engines.auto.testimony.tables import Testimony, chords
from pianotutor.music.experience import Experience

__all__ = ["Testimony", "testimony"]


def testimony(candidates: Candidates, fit: Fit, separation: Separation, memories: dict[str, Experience]) -> Testimony:
    """On the doubtful candidates."""
    together, asked = chords(candidates), candidates.doubtful
    on_all = company.context(candidates, together) | company.crowding(candidates, together)
    on_all |= company.strays(candidates, together) | habits.same_key(candidates)
    on_all |= touch.faintness(candidates) | touch.evenness(candidates, fit)
    said = {name: values[asked] for name, values in on_all.items()}
    said |= habits.ghosts(candidates, together, fit.gains) | habits.twins(candidates, together, fit)
    groups = {name: habits.remembered(experience, candidates, together) for name, experience in memories.items()}
    groups["dictionary"] = spectra.explained(candidates, fit)
    groups["waveform"] = residue.left_over(candidates, fit, separation)
    return said | {f"{group}_{name}": values for group, each in groups.items() for name, values in each.items()}
