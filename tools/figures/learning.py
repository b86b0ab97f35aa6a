"""What four earlier takes on a piano do for the fifth. Run: python -m tools.figures.learning

The takes of each real piano stand in a ring, and each is checked as a first take and as a fifth. The teacher
dismisses every false mistake of the four, and no other.
"""

import json
import runpy
from collections import Counter, defaultdict
from pathlib import Path
from typing import Any

import pianotutor
from pianotutor import Experience, Review, ReviewedNote
from pianotutor.formats.io.records import to_record
from tools.figures.engines.suite import parser, print_row

_EARLIER = 4


def main() -> None:
    bench = parser(__doc__).parse_args().bench
    runner = runpy.run_path(str(bench / "run"))
    truths = {
        file.parent: json.loads(file.read_text())
        for suite in ("acoustic", "webcam")
        for file in sorted(bench.glob(f"{suite}/*/truth.json"))
    }
    pianos: dict[str, list[Path]] = defaultdict(list)
    for case, truth in truths.items():
        pianos[truth.get("piano", "")].append(case)

    def check(case: Path, experience: Experience | None = None) -> Review:
        return pianotutor.check(next(case.glob("score.*")), next(case.glob("take.*")), experience=experience)

    def counts(case: Path, notes: Any) -> Any:
        return runner["count_labels"](truths[case], [to_record(note) for note in notes])

    def false_mistakes(case: Path) -> list[ReviewedNote]:
        mistakes = (note for note in first[case].notes if note.label != "correct")
        return [note for note in mistakes if counts(case, [note])[note.label, "false"]]

    first = {case: check(case) for case in truths}
    lessons = {
        "First take": None,
        "Fifth take": {case: pianotutor.learn(first[case]) for case in truths},
        "Fifth, with a teacher": {case: pianotutor.learn(first[case], false_mistakes(case)) for case in truths},
    }
    print_row("Suite", ["", "Missing", "Extra", "False alarms", "Errors"])
    for name, learned in lessons.items():
        totals: dict[str, Counter[tuple[str, str]]] = defaultdict(Counter)
        for cases in pianos.values():
            for index, case in enumerate(cases):
                before = (cases[index - step] for step in range(1, _EARLIER + 1))
                review = check(case, sum((learned[each] for each in before), Experience())) if learned else first[case]
                totals[case.parent.name] += counts(case, review.notes)
        for suite, total in totals.items():
            figures = runner["figures"](total)
            errors = sum(
                total[each, "false"] + total[each, "wanted"] - total[each, "hit"] for each in ("missing", "extra")
            )
            print_row(
                suite, [name, *(f"{figures[key]:.3f}" for key in ("missing", "extra", "false alarms")), str(errors)]
            )


if __name__ == "__main__":
    main()
