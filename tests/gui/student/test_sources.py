from pianotutor.gui.kit import sources


def test_a_loopback_port_is_recorded_from_only_once_it_is_chosen(start_app, monkeypatch):
    def looked():
        found = start_app().screens.recording.sources
        found.look()
        return found

    monkeypatch.setattr(sources, "list_keyboards", lambda: ["Default App Loopback (A)", "loopMIDI Port"])
    first = looked()
    assert (first.keyboard, first.box.currentText()) == (None, "Microphone")
    first.box.activated.emit(2)
    assert (first.keyboard, looked().keyboard) == ("loopMIDI Port", "loopMIDI Port")
