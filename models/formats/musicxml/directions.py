"""Dynamics, hairpins, tempo, words and jumps, as <direction> and <sound> give them."""

import re
from collections import Counter
from dataclasses import replace

from agogic.models.formats.musicxml import words
from agogic.models.formats.musicxml.cursor import Cursor
from agogic.models.formats.musicxml.jump_words import dance_in, read_jump_words
from agogic.models.formats.musicxml.manners import manner_in
from agogic.models.formats.musicxml.page import SOUND, Flow, Instruction, Measure, Passes, Pedal, Tempo
from agogic.models.formats.musicxml.pedals import SIGN_DEPTHS, pedals_in_sound, pedals_in_words
from agogic.models.formats.musicxml.swing import read_swing, swing_in
from agogic.models.formats.musicxml.tempo_marks import read_metronome, tempo_in_words, usable_qpm
from agogic.models.formats.musicxml.values import Element, optional_number, staff_number, text_of, time_only
from agogic.models.score import BEAT_TOLERANCE, Harmony, Mark, Sign

_HAIRPINS = {"crescendo": Sign.CRESCENDO, "diminuendo": Sign.DIMINUENDO}
_GRADUAL = {Sign.CRESCENDO, Sign.DIMINUENDO, Sign.RITARDANDO, Sign.ACCELERANDO}
#: Read with the words, or no instruction about the sound: an 8va line leaves <pitch> as it sounds.
_PASSED_OVER = {
    "words",
    "symbol",
    "rehearsal",
    "octave-shift",
    "segno",
    "coda",
    "image",
    "eyeglasses",
    "pedal",
}
#: <sound dynamics> is a percentage of MIDI velocity 90.
_DYNAMIC_PERCENT = {"n": 0, "ppp": 18, "pp": 37, "p": 54, "mp": 71, "mf": 89, "f": 106, "ff": 124, "fff": 140}
_JUMP_ATTRIBUTES = ("segno", "coda", "tocoda", "dacapo", "dalsegno", "fine", "forward-repeat")
_NO_CHORD = re.compile(r"\W*(n\.? ?c|no chord)\W*")
_BAR_REPEATS = {"%": 1, "𝄎": 1, "\ue500": 1, "𝄏": 2, "\ue501": 2}
_LONGEST_WORDS = 200  # longer text is a remark, not an instruction


class DirectionReader:
    """Collects the directions of one bar of one part."""

    def __init__(
        self, measure: Measure, cursor: Cursor, unplayed: Counter[str], sostenuto_lines: set[str]
    ) -> None:
        self._sostenuto_lines = sostenuto_lines  # the numbers of those that are open
        self._measure = measure
        self._cursor = cursor
        self._unplayed = unplayed
        self._jumps: list[tuple[float, dict[str, str]]] = []  # in the terms of <sound>'s attributes
        self._heading = ""

    def read(self, element: Element) -> None:
        """A <direction>, or a <sound> that stands directly in the bar."""
        sound = element if element.tag == "sound" else element.find("sound")
        signs = [sign for kind in element.iterchildren("direction-type") for sign in kind]
        offset = element.find("offset")
        drawn_beats = self._place(offset)
        sound_offset = None if sound is None else sound.find("offset")
        if sound_offset is None and offset is not None and offset.get("sound") == "yes":
            sound_offset = offset
        sound_beats = self._place(sound_offset)

        first_new, first_tempo = len(self._measure.instructions), len(self._measure.tempos)
        text = " ".join(text_of(sign) for sign in signs if sign.tag in ("words", "symbol")).strip()
        understood = self._read_words(text, drawn_beats, sound_beats)
        for sign in signs:
            self._read_sign(sign, drawn_beats, sound_beats, first_new)
        self._read_pedals(text, signs, sound, drawn_beats)
        jumps = self._drawn_jumps(text, signs)
        if sound is not None:
            drawn = any(each.sign is Sign.DYNAMIC for each in self._measure.instructions[first_new:])
            self._read_sound(sound, sound_beats, drawn)
            if passes := time_only(sound):
                self._limit(passes, first_new, first_tempo)
            sounded = {name: value for name in _JUMP_ATTRIBUTES if (value := sound.get(name)) is not None}
            if sounded:
                jumps = {name: jumps[name] for name in ("to", "with-repeats") if name in jumps} | sounded
                jumps["sounded"] = ""
            understood |= (
                "tempo" in sound.attrib or "pizzicato" in sound.attrib or sound.find("swing") is not None
            )
        self._attach(first_new, staff_number(element.findtext("staff")), element)
        if text and not jumps and not self._cursor.beats:
            self._heading = self._heading or dance_in(words.normalise(text[:_LONGEST_WORDS]))
        if jumps:
            self._jumps.append((self._cursor.beats, jumps))
        elif not understood:
            self._pass_over(text)

    def read_note_dynamics(self, dynamics: Element, beats: float, staff: int) -> None:
        first_new = len(self._measure.instructions)
        self._read_dynamics(dynamics, beats)
        self._attach(first_new, staff, dynamics)

    def _attach(self, first_new: int, staff: int | None, element: Element) -> None:
        for instruction in self._measure.instructions[first_new:]:
            instruction.staff, instruction.placement = staff, element.get("placement", "")

    def _read_pedals(self, text: str, signs: list[Element], sound: Element | None, beats: float) -> None:
        """A <sound> says how deep the pedal goes that is drawn with it."""
        moves = list(pedals_in_words(words.normalise(text[:_LONGEST_WORDS])).items()) if text else []
        for sign in (sign for sign in signs if sign.tag == "pedal"):
            kind, number = sign.get("type", ""), sign.get("number", "1")
            if kind == "sostenuto":
                self._sostenuto_lines.add(number)
                self._unplayed["sostenuto pedal"] += 1
            elif kind == "stop" and number in self._sostenuto_lines:
                self._sostenuto_lines.remove(number)
            else:
                moves += [(Pedal.SUSTAIN, depth) for depth in SIGN_DEPTHS.get(kind, ())]
        sounded = {} if sound is None else pedals_in_sound(sound)
        moves = [(pedal, depth) for pedal, depth in moves if not (depth and sounded.get(pedal))]
        self._measure.pedals += [(beats, pedal, depth) for pedal, depth in [*moves, *sounded.items()]]

    def _read_dynamics(self, dynamics: Element, beats: float) -> None:
        for child in dynamics:
            if child.tag != "other-dynamics":
                self._measure.instructions.append(Instruction(beats, Sign.DYNAMIC, child.tag))
            elif not self._read_words(text_of(child), beats, beats):
                self._pass_over(text_of(child))

    def finish(self, flows: tuple[Flow, Flow, Flow]) -> None:
        """Hand over the jumps, now that the bar's length is known."""
        _, current, following = flows
        current.heading = current.heading or self._heading
        for beats, jumps in self._jumps:
            at_end = beats > 0 and beats > self._measure.length_beats - BEAT_TOLERANCE
            target = following if at_end else current
            target.segno = jumps.get("segno", target.segno)
            target.coda = jumps.get("coda", target.coda)
            target.forward |= jumps.get("forward-repeat") == "yes"
            current.to_coda = jumps.get("tocoda", current.to_coda)
            current.dal_segno = jumps.get("dalsegno", current.dal_segno)
            current.da_capo |= jumps.get("dacapo") == "yes"
            current.fine |= jumps.get("fine", "no") != "no"
            current.coda_sign |= "coda-sign" in jumps
            target.trio |= "trio" in jumps
            target.second_dance |= "second-dance" in jumps
            current.jump_to = jumps.get("to") or current.jump_to
            current.jump_repeats |= "with-repeats" in jumps
            current.times_in_words = int(jumps.get("times", 0)) or current.times_in_words
            where = "" if "sounded" in jumps else "end" if at_end else "middle" if beats else "start"
            if jumps.keys() & {"dacapo", "dalsegno"}:
                current.loose_jump = where
            elif "fine" in jumps:
                current.loose_fine = where

    def _limit(self, passes: Passes, first_instruction: int, first_tempo: int) -> None:
        """What is drawn with a <sound> that has `time-only` is limited with it."""
        for instruction in self._measure.instructions[first_instruction:]:
            instruction.passes = passes
        tempos = self._measure.tempos
        tempos[first_tempo:] = [replace(tempo, passes=passes) for tempo in tempos[first_tempo:]]

    def _pass_over(self, text: str) -> None:
        if words.says_something(words.normalise(text[:_LONGEST_WORDS])):
            self._unplayed[f'"{text[:40]}"'] += 1

    def _place(self, offset: Element | None) -> float:
        ticks = None if offset is None else optional_number(offset.text)
        return max(self._cursor.beats + self._cursor.to_beats(ticks or 0.0), 0.0)

    def _read_words(self, text: str, beats: float, tempo_beats: float) -> bool:
        """Whether any of the words is acted on."""
        if not text or len(text) > _LONGEST_WORDS:
            return False
        plain = words.normalise(text)
        if text in _BAR_REPEATS:
            self._measure.repeated_bars[0] = _BAR_REPEATS[text]
            return True
        if _NO_CHORD.fullmatch(plain):
            self._measure.harmonies.append(Harmony(tempo_beats))
            return True
        signs, techniques = words.signs_in(plain), words.techniques_in(plain)
        tempo = tempo_in_words(plain, tempo_beats)
        manner = manner_in(plain, tempo_beats)
        swing = swing_in(plain)
        self._measure.instructions += [Instruction(beats, sign, meaning) for sign, meaning in signs]
        self._measure.techniques += [(tempo_beats, mark, on) for mark, on in techniques.items()]
        if tempo:
            self._measure.tempos.append(tempo)
        if manner:
            self._measure.manners.append(manner)
        self._measure.swing = swing or self._measure.swing
        return bool(signs or tempo or manner or swing or techniques or pedals_in_words(plain))

    def _read_sign(self, sign: Element, beats: float, tempo_beats: float, first_new: int) -> None:
        measure, kind = self._measure, sign.get("type")
        line = f"{sign.tag} {sign.get('number', '1')}"
        if sign.tag == "dynamics":
            self._read_dynamics(sign, beats)
        elif sign.tag == "metronome":
            measure.tempos += filter(None, [read_metronome(sign, tempo_beats)])
        elif sign.tag == "wedge" and kind in _HAIRPINS:
            measure.instructions.append(Instruction(beats, _HAIRPINS[kind], line=line))
        elif sign.tag in ("wedge", "dashes", "bracket"):
            if kind == "stop":
                measure.line_ends.append((beats, line))
            elif kind == "start":
                self._attach_line(line, beats, first_new)
        elif sign.tag not in _PASSED_OVER and kind not in ("stop", "continue"):
            self._unplayed[sign.tag.replace("-", " ")] += 1

    def _attach_line(self, line: str, beats: float, first_new: int) -> None:
        """Dashes prolong the words of their own direction, or those just before in the same place."""
        for instruction in self._measure.instructions[max(first_new - 1, 0) :][:4]:
            if instruction.sign in _GRADUAL and not instruction.line and instruction.beats == beats:
                instruction.line = line

    def _drawn_jumps(self, text: str, signs: list[Element]) -> dict[str, str]:
        symbols = [sign.tag for sign in signs if sign.tag in ("segno", "coda")]
        if not (text or symbols) or len(text) > _LONGEST_WORDS:
            return {}
        return read_jump_words(" ".join([words.normalise(text), *symbols]).strip())

    def _read_sound(self, sound: Element, beats: float, drawn: bool) -> None:
        qpm = usable_qpm(optional_number(sound.get("tempo")))
        if qpm:
            self._measure.tempos.append(Tempo(beats, SOUND, qpm))
        if sound.get("pizzicato"):
            self._measure.techniques.append((beats, Mark.PIZZICATO, sound.get("pizzicato") == "yes"))
        if mute := text_of(sound.find("play/mute")):
            self._measure.techniques.append((beats, Mark.MUTED, mute != "off"))
        percent = optional_number(sound.get("dynamics"))
        if percent is not None and not drawn:
            nearest = min(_DYNAMIC_PERCENT, key=lambda name: abs(_DYNAMIC_PERCENT[name] - percent))
            self._measure.instructions.append(Instruction(beats, Sign.DYNAMIC, nearest))
        if sound.get("time-only") and sound.get("pizzicato"):
            self._unplayed["limit of pizzicato to certain passes"] += 1
        if (swing := sound.find("swing")) is not None:
            self._measure.swing = read_swing(swing)
