import re
import zipfile
from xml.etree import ElementTree

import pytest

from pianotutor.formats.io import limits
from pianotutor.formats.score import score_parts
from pianotutor.music.errors import ScoreError
from tests.formats.notation import (
    BASS_CLEF,
    TWO_STAVES,
    archive,
    back,
    document,
    ensemble,
    mxl,
    note,
    read,
    rest,
    struck,
)

TITLE = "Für Élise \u2013 thème"
TEXT = document(note("C"), note("D"), header=f"<work><work-title>{TITLE}</work-title></work>")
DOCTYPE = '<!DOCTYPE score-partwise PUBLIC "-//Recordare//DTD MusicXML 4.0 Partwise//EN" "partwise.dtd">\n'


def declared(encoding):
    return TEXT.replace("UTF-8", encoding)


def before_root(text):
    return TEXT.replace("<score-partwise", text + "<score-partwise")


@pytest.mark.parametrize("pack", [bytes, mxl], ids=["plain", "mxl"])
@pytest.mark.parametrize(
    "data",
    [
        pytest.param(TEXT.encode("utf-8-sig"), id="byte-order mark"),
        pytest.param(declared("UTF-16").encode("utf-16"), id="utf-16"),
        pytest.param(declared("UTF-16").encode("utf-16-be"), id="utf-16 with no mark"),
        pytest.param(TEXT.encode("utf-16"), id="utf-16 declared as utf-8"),
        pytest.param(declared("UTF-16").encode(), id="utf-8 declared as utf-16"),
        pytest.param(declared("windows-1252").encode(), id="utf-8 declared as windows-1252"),
        pytest.param(TEXT.encode("utf-32"), id="utf-32"),
        pytest.param(declared("windows-1252").encode("cp1252"), id="windows-1252"),
        pytest.param(declared("ISO-8859-1").encode("cp1252"), id="windows-1252 declared as latin-1"),
        pytest.param(declared("macintosh").encode("mac-roman"), id="mac roman"),
        pytest.param(("\r\n  " + TEXT + "\0\0").encode(), id="padding"),
        pytest.param(before_root(DOCTYPE + "<!-- <a> comment -->").encode(), id="doctype"),
        pytest.param(before_root(f"<!-- {'long ' * 3000} -->").encode(), id="long comment"),
        pytest.param(TEXT.replace('version="4.0"', 'xmlns="urn:example"').encode(), id="namespace"),
    ],
)
def test_every_spelling_of_a_file_reads_alike(data, pack):
    assert read(pack(data)) == read(TEXT)
    assert read(pack(data)).title == TITLE


def test_a_multibyte_legacy_encoding():
    text = declared("Shift_JIS").replace(TITLE, "さくら")
    assert read(text.encode("shift_jis")).title == "さくら"


def test_misdeclared_bytes_are_read_with_a_warning():
    score = read(TEXT.encode("cp1252"))
    assert (score.title, struck(score)) == (TITLE, "C D")
    assert "encoding" in score.warnings[0]


def test_a_file_in_two_encodings_keeps_its_notes_and_warns_of_its_accents():
    score = read(TEXT.encode().replace("ü".encode(), b"\xfc"))
    assert (score.title[:3], struck(score)) == ("Für", "C D")
    assert "accents in names may be wrong" in score.warnings[0]


def test_timewise_reads_as_partwise():
    partwise = ensemble(("Right", [note("C5"), note("D5")]), ("Left", [note("C3"), note("D3")]))
    root = ElementTree.fromstring(partwise)
    timewise = ElementTree.Element("score-timewise")
    timewise.append(root.find("part-list"))
    for measures in zip(*root.findall("part"), strict=True):
        bar = ElementTree.SubElement(timewise, "measure", measures[0].attrib)
        for index, measure in enumerate(measures):
            ElementTree.SubElement(bar, "part", id=f"P{index}").extend(measure)
    assert read(ElementTree.tostring(timewise)) == read(partwise)


@pytest.mark.parametrize(
    "members",
    [
        {"folder/Piece.MusicXML": TEXT, "cover.txt": "no container"},
        {"META-INF/container.xml": '<rootfile full-path="gone.xml"/>', "score.xml": TEXT},
        {
            "META-INF/container.xml": "<rootfile full-path='b&amp;c.xml'/>",
            "a.xml": document(note("E")),
            "b&c.xml": TEXT,
        },
    ],
)
def test_the_score_is_found_in_an_untidy_archive(members):
    assert struck(read(archive(members))) == "C D"


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (TEXT[:-60], "cut short at line 4"),
        (TEXT.replace("</pitch>", "</pich>"), "damaged at line 3"),
        (before_root('<!DOCTYPE a [<!ENTITY b "c">]>').replace(TITLE, "&b;"), "entities, which are never expanded"),
        (before_root('<!DOCTYPE a [<!ENTITY b SYSTEM "b.txt">]>'), "entities, which are never expanded"),
        (TEXT.replace(TITLE, "<a>" * 5000 + "</a>" * 5000), "levels of nested XML"),
        ("<opus/>", "list of other scores"),
        ("<invoice/>", "XML, but not MusicXML"),
        (document(rest()), "score is empty"),
        (document(note("C", 5000)), "quarter notes in one bar"),
        (mxl(TEXT)[:-30], "damaged or cut short"),
        (archive({"a.xml": TEXT, "b.xml": TEXT}), "archive of 2 scores"),
        (archive({"letter.txt": "Dear teacher"}), "no MusicXML in it"),
        (archive({"a.xml": TEXT}, zipfile.ZIP_BZIP2), "packed by another program"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 40 else "",
)
def test_refusals_name_their_cause(data, cause):
    with pytest.raises(ScoreError, match=cause):
        read(data)


def test_a_document_type_is_never_read(tmp_path, monkeypatch):
    (tmp_path / "partwise.dtd").write_text('<!ATTLIST note print-object CDATA "no">')
    monkeypatch.chdir(tmp_path)
    assert struck(read(before_root(DOCTYPE))) == "C D"
    assert struck(read(before_root('<!DOCTYPE a [<!ATTLIST note print-object CDATA "no">]>'))) == "C D"


@pytest.mark.parametrize(
    ("limit", "value", "cause"),
    [
        ("SCORE_BYTES", 600, "0.0006 MB once unpacked"),
        ("XML_TAGS", 10, "10 XML tags"),
        ("SCORE_NOTES", 1, "1 notes"),
        ("FILE_NOTES", 1, "1 notes"),
        ("SCORE_BARS", 1, "1 bars"),
        ("UNFOLDED_NOTES", 1, "1 notes once its repeats"),
    ],
)
def test_limits(monkeypatch, limit, value, cause):
    monkeypatch.setattr(limits, limit, value)
    with pytest.raises(ScoreError, match=cause):
        read(archive({"a.xml": TEXT + " " * 1000}))


def test_the_title_is_taken_from_the_page_and_then_from_the_file_name():
    small, large = (
        f'<credit><credit-words justify="center" font-size="{size}">{text}</credit-words></credit>'
        for size, text in ((10, "for Anna"), (24, "Minuet\n in G"))
    )
    header = "<work><work-title>Untitled score</work-title></work>"
    header += '<identification><creator type="composer">Petzold</creator></identification>'
    score = read(document(note("C"), header=header + small + large))
    assert (score.title, score.composer) == ("Minuet in G", "Petzold")
    assert read(document(note("C"))).title == "piece"


class TestParts:
    GRAND = (TWO_STAVES + note("E") + back() + note("C3", voice=5, staff=2),)
    TUNE, UPPER, LOWER = (note("A"),), (note("E"),), (BASS_CLEF + note("C3"),)

    @pytest.mark.parametrize(
        "parts",
        [
            [("Piano", GRAND)],
            [("Piano (right)", UPPER), ("Piano (left)", LOWER)],
            [("L.H.", LOWER), ("R.H.", UPPER)],
            [("", UPPER), ("", LOWER)],
            [("Voice", TUNE), ("Klavier", GRAND)],
            [("Soprano", TUNE), ("Accompaniment", GRAND)],
            [("Harp", (TWO_STAVES + note("A"),)), ("Pno.", GRAND)],
            [("Violin", TUNE), ("Piano", UPPER), ("", LOWER), ("Cello", LOWER)],
            [("", TUNE), ("", UPPER), ("", LOWER)],
        ],
    )
    def test_the_piano_is_found(self, parts):
        assert [(written.name, written.hand) for written in read(ensemble(*parts)).notes] == [
            ("C3", "left"),
            ("E4", "right"),
        ]

    SONG = ensemble(("Voice", TUNE), ("Tacet", (rest(),)), ("Piano", GRAND))

    def test_parts_are_listed_and_a_choice_made_for_the_user_is_told(self):
        listed = [(part.number, part.name, part.notes, part.piano) for part in score_parts(self.SONG.encode())]
        assert listed == [(1, "Voice", 1, False), (2, "Piano", 2, True)]
        assert "Left out: Voice (1)" in read(self.SONG).warnings[0]

    @pytest.mark.parametrize(
        ("choice", "notes"), [(1, "A"), ("1", "A"), ("voice", "A"), ("1,2", "C E A"), ([2], "C E")]
    )
    def test_the_user_may_choose(self, choice, notes):
        score = read(self.SONG, choice)
        assert (struck(score), score.warnings) == (notes, ())

    @pytest.mark.parametrize("choice", [0, 3, "Flute", "", []])
    def test_a_part_that_is_not_there(self, choice):
        with pytest.raises(ScoreError, match=r"Choose from: Voice \(1\), Piano \(2\)"):
            read(self.SONG, choice)

    def test_the_engraver_gets_the_chosen_part_alone_with_safe_ids_and_no_links(self):
        text = self.SONG.replace("<note >", '<direction><image source="a.png"/></direction><note id="n2&quot;">')
        excerpt = read(text).musicxml
        assert re.findall(r' id="(.*?)"', excerpt) == ["P1", "P1", "n2", "n1"]
        assert "a.png" not in excerpt
        assert read(excerpt).notes == read(text).notes
