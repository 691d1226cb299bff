"""What each instrument can do, and how a score names it. Nothing else reads meaning into such a name.

To add an instrument, add its entry to INSTRUMENTS and learn the style `NAME_pro` from a manifest.
"""

import re
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from enum import StrEnum, auto
from typing import Any

from agogic.models.score import Part


class Family(StrEnum):
    BOWED = auto()
    BLOWN = auto()
    STRUCK = auto()


#: By first program: Japanese, Chinese, Korean and Russian names, which count inside longer words too.
_IN_OTHER_SCRIPTS: dict[tuple[int, ...], str] = {
    (40,): "ヴァイオリン バイオリン 小提琴 바이올린 скрипк",
    (41,): "ヴィオラ ビオラ 中提琴 비올라",
    (42,): "チェロ 大提琴 첼로 виолончел",
    (43,): "コントラバス 低音提琴 콘트라베이스 더블베이스 контрабас",
    (73,): "フルート ピッコロ 长笛 長笛 플루트 флейт",
    (68,): "オーボエ 双簧管 雙簧管 오보에 гобо",
    (71,): "クラリネット 单簧管 單簧管 클라리넷 кларнет",
    (70,): "ファゴット バスーン 巴松 바순 фагот",
    (65,): "サックス サクソフォ 萨克斯 薩克斯 색소폰 саксофон",
    (60,): "ホルン 圆号 圓號 호른 валторн",
    (56,): "トランペット 小号 小號 트럼펫 труб",
    (57,): "トロンボーン 长号 長號 트롬본 тромбон",
    (0,): "ピアノ 钢琴 鋼琴 피아노 фортепиано рояль",
}


@dataclass(frozen=True, repr=False)
class Instrument:
    """Pitches are sounding MIDI numbers. The defaults are those of an instrument known only by a word."""

    name: str = field(default="", compare=False)  # a "fiddle" equals a "violin"
    family: Family | None = None
    lowest_pitch: int = 0
    highest_pitch: int = 127
    open_strings: tuple[int, ...] = ()  # from the lowest
    polyphony: int = 1  # how many notes it can hold at once
    breathes: bool = True
    programs: tuple[int, ...] = ()  # General MIDI's, from 0; the first is written to MIDI files
    #: A pattern of whole words in lower case: its names and abbreviations in English, Italian, German,
    #: French and Spanish. MusicXML's sound ids match too.
    names: str = ""
    #: Over a violin at the same dynamic. A rule: recordings of single notes are at no common gain.
    level_db: float = 0.0
    vibrato: float = 1.0  # how much of its style's it has unless asked
    section: int = 1  # how many play one part in an orchestra

    def __repr__(self) -> str:
        return f"<Instrument {self.name!r}: {self.family or 'of no known family'}>"

    @property
    def style_name(self) -> str:
        """The name of its built-in style, if it has one."""
        return f"{self.name}_pro"

    @property
    def largest_chord(self) -> int:
        """A bow reaches more strings than it can hold, one after another."""
        return max(self.polyphony, len(self.open_strings))

    def is_named_in(self, text: str) -> bool:
        if any(word in text.casefold() for word in _IN_OTHER_SCRIPTS.get(self.programs[:1], "").split()):
            return True
        return bool(self.names and re.search(rf"(?<![^\W\d_])({self.names})(?![^\W\d_])", text.casefold()))


def _bowed(
    name: str, strings: tuple[int, ...], top: int, programs: tuple[int, ...], names: str, **others: Any
) -> Instrument:
    return Instrument(
        name, Family.BOWED, strings[0], top,
        open_strings=strings, polyphony=2, breathes=False, programs=programs, names=names, **others,
    )  # fmt: skip


def _blown(
    name: str, pitches: tuple[int, int], programs: tuple[int, ...], names: str, **others: Any
) -> Instrument:
    return Instrument(name, Family.BLOWN, *pitches, programs=programs, names=names, **others)


#: Where ranges fit equally well, the one listed first is the nearest.
INSTRUMENTS = (
    _bowed("violin", (55, 62, 69, 76), 100, (40, 110),
           r"viol[ií]n(s|o|os|i|e|en|es)?|violons?|geigen?|fiddles?|vln|vlns|vn|vl|vni|vno", section=6),
    _bowed("viola", (48, 55, 62, 69), 91, (41,), r"violas?|viole|bratschen?|vla|vle|va",
           level_db=-1.0, section=5),
    _bowed("cello", (36, 43, 50, 57), 84, (42,),
           r"(violon)?[cč]h?ell(o|os|i|e|es)|violonchelos?|vc|vlc|vcl|vcs", level_db=0.5, section=4),
    # A part called just "Bass" is as often a voice.
    _bowed("bass", (28, 33, 38, 43), 67, (43,),
           r"(double|string|upright)[ -]?bass(es)?|contrab+ass(es|o|i)?|kontrab[aä]sse?|contrebasses?"
           r"|contrabajos?|violone|cb|kb", level_db=1.5, section=3),
    _bowed("viol", (38, 43, 48, 52, 57, 62), 81, (), r"viols?|gamben?"),
    _blown("flute", (60, 98), (73, 72),
           r"fl[uû]tes?|flaut[oia]s?|(quer)?fl(ö|oe)ten?|^piccolo(?! \D)|fl", level_db=1.0),
    _blown("oboe", (58, 93), (68,), r"obo(e|es|en|i)|hautbois|hoboen?|ob|hb", level_db=1.5),
    _blown("clarinet", (50, 94), (71,), r"clarinet(s|e|es|to|ti|te|tes)?|klarinetten?|cl|clar|kl|klar",
           level_db=2.0, vibrato=0.0),
    _blown("bassoon", (34, 76), (70,), r"bassoo?ns?|fagot(es|t|te|to|ti)?|bsn|bn|fg|fag", level_db=2.0),
    _blown("saxophone", (36, 88), (65, 64, 66, 67),
           r"(alt|tenor|sopran|bariton)?sax(es|o(ph|f)[oó]n(e|es|o)?)?|sassofon[oi]", level_db=4.0),
    # An English horn is an oboe, and a basset horn a clarinet.
    _blown("horn", (34, 77), (60,),
           r"(?<!english[ -])(?<!englisch[ -])(?<!basset[ -])(wald)?h(o|ö|oe)rn(s|er)?"
           r"|cor(s|n[oi])?(?!\.? (ingl|angl|di bassetto|de basset))|trompas?|hn|hr",
           level_db=5.0, vibrato=0.0),
    _blown("trumpet", (52, 86), (56, 59), r"trumpets?|tromb[ae]|trompet(as?|en?|tes?)|tpt|trp", level_db=6.0),
    _blown("trombone", (34, 77), (57,), r"tromb[oó]n(e|es|i)?|posaunen?|tbn|trb|pos", level_db=6.0),
    Instrument("piano", Family.STRUCK, 21, 108, polyphony=88, breathes=False, programs=(0, 1, 2, 3),
               names=r"pianos?|pianoforte|fortepiano|klavier|pno|pf|pfte", vibrato=0.0),
)  # fmt: skip


def instrument_named(word: str) -> Instrument:
    """The instrument that a user's word stands for, under that word. An unknown one has the defaults."""
    exact = next((each for each in INSTRUMENTS if each.name == word.strip().casefold()), None)
    return replace(exact or _named_in(word, INSTRUMENTS) or Instrument(), name=word)


def instrument_of(part: Part, among: Collection[Instrument] = INSTRUMENTS) -> Instrument | None:
    """By the part's name, else its instrument's name, its sound id or its MIDI program."""
    for text in (part.name, part.instrument_name, part.sound_id):
        if named := _named_in(text, among):
            return named
    return next((each for each in among if part.midi_program in each.programs), None)


def is_for(instrument: Instrument, part: Part, rivals: Collection[Instrument]) -> bool:
    """Whether the part asks for this instrument before any of its rivals, or has the user's word for it."""
    if instrument.family and instrument_of(part, [instrument, *rivals]) == instrument:
        return True
    word = instrument.name.casefold()
    if not word or any(word == rival.name for rival in rivals):
        return False
    return word in f"{part.name} {part.instrument_name} {part.sound_id}".casefold()


def _named_in(text: str, among: Collection[Instrument]) -> Instrument | None:
    """Of two, as in "Violin or Viola", the lower: it has all the notes that the part can ask for."""
    named = [each for each in among if each.is_named_in(text)]
    return min(named, key=lambda each: each.lowest_pitch, default=None)
