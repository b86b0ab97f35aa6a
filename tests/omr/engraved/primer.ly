% A page as beginners' books have them. tests/omr/test_engraved.py says what it should give.
\version "2.24.0"
#(set-global-staff-size 24)
\header { tagline = ##f }
\paper { indent = 0 print-all-headers = ##t ragged-right = ##f }
\markup \box \pad-around #1 \column { "Play slowly at first, and then faster." "Find C and G." }
\markup \line { \draw-circle #3 #0.3 ##f \triangle ##t \filled-box #'(0 . 6) #'(0 . 2) #1
  \score { \new Staff \with { \remove Time_signature_engraver } { \cadenzaOn c'1 g'1 } \layout { ragged-right = ##t } } }
\score {
  \header { title = "Hand to Hand" composer = "Traditional" }
  \new PianoStaff <<
    \new Staff \new Voice = "tune" {
      \easyHeadsOn \numericTimeSignature \partial 4 e'4-3\mf | d'4-2 c'4-1 s2 | s2 e'2-3 | c'1 | s2 c'4 \bar "|."
    }
    \new Lyrics \lyricmode { Slow4 and fast and dim I2 am fine1 at2 last4 }
    \new Staff { \clef bass \easyHeadsOn \numericTimeSignature s4 | s2 b4_2 a4_3 | g2_4 s2 | s1 | g4 a4 s4 }
  >>
}
\score {
  \header { piece = "Teacher Duet: (Student plays 1 octave higher)" }
  \new Staff \with { \magnifyStaff #2/3 } { \clef bass r4 | <c g>2 <g, f>2 | <c g>2 <g, f>2 | <c g>1 | <c g>2. \bar "|." }
}
\score {
  \header { title = "Left Hand Alone" }
  \new Staff {
    \clef bass \key f \major \time 3/4 \compressEmptyMeasures
    f8_3 g_3 a_3 bes b c'~ | \break c'2. | R2.*3 | f2._\markup \italic "Fine" \bar "||"
    a4 g2_\markup \italic "D.C. al Fine" \bar "|."
  }
}
