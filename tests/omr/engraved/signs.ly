% A study that has everything that the reader reads. tests/omr/test_engraved.py says what it should give.
\version "2.24.0"
\header { title = "Étude for a Reader" composer = "Piano Tutor" tagline = ##f }
up = \change Staff = "upper"
down = \change Staff = "lower"
upper = {
  \key d \major \time 3/4 \tempo "Andante" 4 = 72 \partial 4 a'4\p
  \repeat volta 2 {
    d''4( e''8 f''8 g''8 f''8) |
    << { a''2.~ | a''4 g''4-. fis''4-. } \\ { c''4 c''8. b'16 <a' b'>4 | fis''2 r4 } >> | \break
    \tuplet 3/2 { d''8\< e'' fis'' } \tuplet 3/2 { g''4 a''8 } \tuplet 5/4 { b''16 a'' g'' fis'' e''\! } |
    \omit TupletNumber \tuplet 3/2 4 { d''8\f fis'' a'' d'' fis'' a'' r8 fis'' a'' } |
  }
  \alternative { { \acciaccatura e''8 d''2\trill r4 } { <d'' f'' a''>2.~\arpeggio } } \break
  <d'' f'' a''>4 \ottava #1 d''''4 cis''''4 \ottava #0 |
  \key bes \major \time 6/8 s4. bes'8\> c'' d''\! |
  ees''4.^\markup \italic "rit." eeses''8 e'' fisis''\fermata \bar "|."
}
lower = {
  \clef bass \key d \major \time 3/4 \partial 4 r4
  d4\sustainOn a2\sustainOff | R2. | <d fis a>2. |
  d4 \clef treble e'4 fis'8 g'8 | \clef bass d8 a d a d a |
  d2 r4 | d,2. |
  \repeat tremolo 6 { d16 a } |
  \key bes \major \stemUp bes,8 f \up \stemDown d' \down \stemNeutral r4. | <ees g>2. |
}
\score { \new PianoStaff << \new Staff = "upper" \upper \new Staff = "lower" \lower >> }
