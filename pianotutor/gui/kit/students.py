"""Questions about who is who: the student in a file, a student's links, and two entries for one child."""

from collections.abc import Sequence

from PySide6.QtWidgets import QWidget

from pianotutor.gui.kit import wording
from pianotutor.gui.kit.dialogs import Question, ask_choice, confirm
from pianotutor.gui.kit.rows import Row, RowList
from pianotutor.gui.kit.session import Session
from pianotutor.gui.kit.widgets import STRETCH, Button, Label, row
from pianotutor.gui.kit.wording import translate
from pianotutor.library import Choice, Library, Person, Student
from pianotutor.library.exchange.people import suggested
from pianotutor.library.links import Link


def ask_who(parent: QWidget, library: Library, file_name: str, people: Sequence[Person]) -> Choice | None:
    """Asks only what no link tells, with no answer preselected. None if the user cancels."""
    person = people[0]
    if len(people) > 1:
        title = translate("Students", "What does your teacher call you?")
        text = translate("Students", "{file} is for a whole class. Only your own part is read.").format(file=file_name)
        if (place := ask_choice(parent, title, text, [each.name for each in people], -1)) is None:
            return None
        person = people[place]
    names = {each.id: each.name for each in sorted(library.students.all(), key=lambda each: each.name.casefold())}
    if person.student_id or not (names or person.deleted):
        return Choice(person.id)
    linked, deleted = translate("Students", "{name} (linked already)"), translate("Students", "{name} (bring back)")
    names = {each: linked.format(name=name) if library.links.of(each) else name for each, name in names.items()}
    names |= {each.id: deleted.format(name=each.name) for each in library.trash.all() if each.id in person.claimed}
    students = [*dict.fromkeys((*suggested(library, person), *names)), None]
    choices = [names[each] if each else translate("Students", "Somebody new") for each in students]
    title = translate("Students", "Who is “{name}” on this computer?").format(name=person.name)
    if person.deleted:
        text = translate("Students", "{file} is of a student whom you have deleted. Cancel leaves it at that.")
    else:
        text = translate("Students", "{file} has this name in it. You are asked once, and can undo the link later.")
    place = ask_choice(parent, title, text.format(file=file_name), choices, -1)
    return None if place is None else Choice(person.id, students[place])


def ask_to_merge(parent: QWidget, session: Session, student: Student) -> None:
    others = [each for each in session.library.students.all() if each.id != student.id]
    title = translate("Students", "Merge {name} with whom?").format(name=student.name)
    text = translate("Students", "If one child is here twice, choose the entry to keep.")
    if (place := ask_choice(parent, title, text, [each.name for each in others], -1)) is None:
        return
    kept = others[place]
    text = translate("Students", "All takes, assignments and links of {name} go to {kept}. This cannot be undone.")
    title = translate("Students", "Merge these two?")
    if confirm(parent, title, text.format(name=student.name, kept=kept.name), translate("Students", "Merge")):
        with session.changing():
            session.library.students.merge(student.id, kept.id)
            session.undo_stack.clear()
            session.taught = kept.id
            if session.settings.student == student.id:
                session.settings.student = kept.id


def show_links(parent: QWidget, session: Session, student: Student) -> None:
    """Lists who the student is on other computers, and lets a link be undone."""
    links, rows = session.library.links.of(student.id), RowList(translate("Students", "Links"))
    rows.set_rows([_row(link) for link in links])
    rows.highlight(lambda _: True)
    title = translate("Students", "Links of {name}").format(name=student.name)
    if not links:
        text = translate("Students", "None yet. The first file from a teacher or a student makes one.")
        Question(parent, title, Label(text, wrap=True)).ask()
        return
    text = translate("Students", "Files with these names in them go to {name}.").format(name=student.name)
    button = Button(translate("Students", "Undo this link…"), lambda: question.accept())
    question = Question(parent, title, Label(text, wrap=True), rows, row(button, STRETCH))
    button.setAutoDefault(False)
    if question.ask():
        _undo_link(parent, session, student, rows.current)


def _row(link: Link) -> Row:
    if link.chosen:
        how = translate("Students", "Linked: {day}").format(day=wording.day(link.chosen))
    else:
        how = translate("Students", "Guessed by an earlier version")
    return Row(link, link.name or translate("Students", "Somebody on another computer"), how)


def _undo_link(parent: QWidget, session: Session, student: Student, link: Link) -> None:
    # At home all assignments came by some link, though an earlier version did not note by which.
    at_home = not (link.chosen or session.settings.teaching)
    if at_home:
        text = translate("Students", "The assignments that {name} has received are removed. All takes stay.")
    elif link.chosen:
        text = translate(
            "Students",
            "Assignments that came by it are removed, and takes that came by it go to a student of their own.",
        )
    else:
        text = translate("Students", "A take that it misfiled under {name} moves when a week that holds it is opened.")
    title, accept = translate("Students", "Undo this link?"), translate("Students", "Undo the link")
    if confirm(parent, title, text.format(name=student.name), accept):
        with session.changing():
            if other := session.library.links.undo(link.id, at_home):
                words = translate("Students", "Those takes are now under “{name}”, who can be renamed or merged.")
                session.banner.inform(words.format(name=session.library.students.get(other).name))
            else:
                session.banner.inform(translate("Students", "The link is undone. The next file asks who it is for."))
