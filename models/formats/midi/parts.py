"""From the messages of one stream to a Part."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from agogic.models.formats.midi import controls as cc
from agogic.models.formats.midi.chunks import INSTRUMENT_NAME, NOTE_ON, TRACK_NAME, MidiFile
from agogic.models.formats.midi.controls import Controls
from agogic.models.formats.midi.drums import Drums
from agogic.models.formats.midi.key_switches import find_key_switches
from agogic.models.formats.midi.keys import Press, hold_by_pedal, pair_presses
from agogic.models.formats.midi.mpe import member_bend_semitones
from agogic.models.formats.midi.programs import (
    PROGRAM_MARKS,
    TREMOLO_BEATS,
    TREMOLO_STRINGS,
    instrument_programs,
    is_no_keyboard,
    name_under_title,
)
from agogic.models.formats.midi.steps import Steps, combine
from agogic.models.formats.midi.streams import Stream
from agogic.models.formats.midi.text import decode_name
from agogic.models.formats.midi.voices import Span, assign_voices
from agogic.models.formats.midi.wheel import Wheel, guess_wheel
from agogic.models.formats.score_limits import MAX_MIDI_EVENTS, check_count
from agogic.models.instruments import instrument_of
from agogic.models.score import Note, Part

_DOUBLED_SHARE = 0.9  # of velocities that only repeat the breath controller, as MuseScore writes them


class PartBuilder:
    """Counts what it leaves out, and its guesses, over all the parts of a file."""

    def __init__(self, file: MidiFile, cc1: Wheel | None, unplayed: Counter[str]) -> None:
        self.guessed_wheels: Counter[Wheel] = Counter()
        self._file = file
        self._beat_ticks = file.ticks_per_beat
        self._cc1 = cc1
        self._unplayed = unplayed
        self._drums = Drums(file)
        self._general_midi = file.is_general_midi
        self._bend_points = 0

    def build(self, stream: Stream) -> Part | None:
        """None for drums."""
        controls = Controls(stream.messages, self._unplayed)
        presses, bends = self._presses(stream, controls)
        if not presses:
            return None
        part = self._identify(stream, controls, presses)
        switches = find_key_switches(presses, instrument_of(part), self._beat_ticks)
        self._unplayed["key switch"] += sum(press.key in switches for press in presses)
        presses = [press for press in presses if press.key not in switches]
        if is_no_keyboard(part):
            end_tick = max(stream.track.end_tick, self._file.last_note_tick)
            hold_by_pedal(presses, controls.spans_down(cc.SOSTENUTO_PEDAL), end_tick, sostenuto=True)
            hold_by_pedal(presses, controls.spans_down(cc.SUSTAIN_PEDAL), end_tick)
            self._unplayed["soft pedal"] += len(controls.spans_down(cc.SOFT_PEDAL))
        else:
            self._unplayed["sostenuto pedal"] += len(controls.spans_down(cc.SOSTENUTO_PEDAL))
        wheel = self._wheel(controls, presses)
        self._unplayed["change of pan"] += len(
            controls.steps(cc.PAN).within(presses[0].start_tick, presses[-1].end_tick)
        )
        return replace(
            part,
            notes=self._notes(presses, controls, bends),
            volume_db=controls.volume_db(self._beat_ticks, wheel, {press.end_tick for press in presses}),
            sustain_pedal=() if is_no_keyboard(part) else controls.pedal(cc.SUSTAIN_PEDAL, self._beat_ticks),
            soft_pedal=controls.pedal(cc.SOFT_PEDAL, self._beat_ticks),
            pan=controls.pan(presses[0].start_tick),
            vibrato=controls.vibrato(self._beat_ticks) if wheel is Wheel.VIBRATO else (),
        )

    def _presses(self, stream: Stream, controls: Controls) -> tuple[list[Press], dict[int | None, Steps]]:
        """The pitched ones by onset, and the bend of each `Press.member`."""
        end_tick, banks = stream.track.end_tick, controls.steps(cc.BANK)
        struck = pair_presses(stream.messages, end_tick, self._beat_ticks)
        presses = [press for press in struck if not self._drums.play(stream.channel, banks, press.start_tick)]
        self._unplayed["drum note"] += len(struck) - len(presses)
        bends: dict[int | None, Steps] = {None: controls.bend}
        semitones = member_bend_semitones(stream.members.values())
        for member, messages in stream.members.items():
            bends[member] = combine([Controls(messages, self._unplayed, semitones).bend, controls.bend], sum)
            presses += [replace(p, member=member) for p in pair_presses(messages, end_tick, self._beat_ticks)]
        return sorted(presses, key=lambda press: press.start_tick), bends

    def _identify(self, stream: Stream, controls: Controls, presses: Sequence[Press]) -> Part:
        """The part with its names and program, and no notes yet."""
        first = next(iter(controls.programs.values), 0)
        sent = [int(controls.programs.at(press.start_tick) or first) - 1 for press in presses]
        programs = instrument_programs(sent)
        self._unplayed["change of instrument"] += len(programs) - 1
        program, track = programs[0] if first else None, stream.track
        instrument = decode_name(track.meta(INSTRUMENT_NAME))
        name = decode_name(track.meta(TRACK_NAME))
        channels = sum(any(each[1] == NOTE_ON for each in messages) for messages in track.channels.values())
        if channels > 1 and not stream.members:
            instrument = decode_name(track.channel_meta(stream.channel, INSTRUMENT_NAME))
            name = instrument or name_under_title(name, program, alone=False)
        elif self._file.kind == 0:
            name = name_under_title(name, program, alone=True)
        return Part(name or instrument, (), instrument_name=instrument, midi_program=program)

    def _wheel(self, controls: Controls, presses: Sequence[Press]) -> Wheel | None:
        wheel = controls.steps(cc.MODULATION)
        if not wheel.ticks:
            return None
        if self._cc1:
            return self._cc1
        guess = guess_wheel(wheel, presses, bool(controls.programs.ticks), self._general_midi)
        self.guessed_wheels[guess] += 1
        return guess

    def _notes(
        self, presses: list[Press], controls: Controls, bends: dict[int | None, Steps]
    ) -> tuple[Note, ...]:
        self._bend_points += sum(len(bends[p.member].within(p.start_tick, p.end_tick)) for p in presses)
        check_count(self._bend_points, 2 * MAX_MIDI_EVENTS, "changes of pitch bend, summed over the notes")
        presses = sorted(presses, key=lambda press: (press.start_tick, press.end_tick, press.key))
        legato, breath = controls.steps(cc.LEGATO_PEDAL), controls.steps(cc.BREATH)
        spans = [
            Span(
                p.start_tick / self._beat_ticks,
                p.end_tick / self._beat_ticks,
                controls.pitch(p.key, p.start_tick),
                legato.at(p.start_tick) >= cc.SWITCHED_ON,
            )
            for p in presses
        ]
        doubled = sum(breath.at(p.start_tick) == p.velocity for p in presses) >= _DOUBLED_SHARE * len(presses)
        notes = [
            Note(
                span.onset_beats,
                span.beats,
                span.pitch,
                voice=voice,
                slurred=slurred,
                marks=PROGRAM_MARKS.get(program, frozenset()),
                tremolo_beats=TREMOLO_BEATS if program == TREMOLO_STRINGS else 0.0,
                velocity=press.velocity,
                bend_cents=cc.bend_cents(bends[press.member], press.start_tick, press.end_tick),
                level_db=0.0 if doubled else None,
            )
            for press, span, (voice, slurred) in zip(presses, spans, assign_voices(spans), strict=True)
            for program in [int(controls.programs.at(press.start_tick)) - 1]
        ]
        return tuple(sorted(notes, key=lambda note: (note.onset_beats, note.pitch)))
