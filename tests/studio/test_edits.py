"""What each edit does, and all that it must leave alone."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from agogic.models.formats.project_file import read_project
from agogic.studio.folder import SAMPLE_RATE

SHAPES = {
    "level": lambda note: {"level_db": note["level_db"] + 5},
    "pitch": lambda note: {"pitch": note["pitch"] + 7},
    "tuning": lambda note: {"tuning_cents": 30},
    "swell": lambda note: {"swell_db": [[0, -6], [1, 6]]},
    "vibrato": lambda note: {"vibrato": 2.5},
    "character": lambda note: {"character": 1},
    "stroke": lambda note: {"stroke": "pizzicato"},
    "length": lambda note: {"offset_beats": note["offset_beats"] - 0.3},
    "time": lambda note: {key: note[key] + 0.1 for key in ("onset_beats", "offset_beats")},
}


def sounds(studio):
    """By note: where it starts, and the samples of each of its players."""
    mixer, found = studio.session.mixer, {}
    for part in mixer.project.parts:
        for placed in mixer.sounds(part.name, 0, 14):
            samples = studio.folder.cache.tone(placed.sound).samples
            found.setdefault(placed.id, []).append((round(placed.onset_s * SAMPLE_RATE), samples.tobytes()))
    return found


def changed(before, after):
    return {id for id in before.keys() | after.keys() if before.get(id) != after.get(id)}


def unslurred(notes):
    """One that is joined to both its neighbours, but by no slur."""
    return next(
        note
        for last, note, following in zip(notes[1:], notes[2:], notes[3:], strict=False)
        if note["stroke"] == following["stroke"] == "detached"
        and note["onset_beats"] - last["offset_beats"] < 0.1
        and following["onset_beats"] - note["offset_beats"] < 0.1
    )


@pytest.mark.parametrize("players", [1, 3])
def test_an_edit_renders_its_own_note_and_no_other(studio, players):
    studio.open("quartet").edit("part", index=0, players=players)
    note, before = unslurred(studio.notes(0)), sounds(studio)
    edits = [("shape", {"notes": {note["id"]: shape(note)}}) for shape in SHAPES.values()]
    for kind, command in [*edits, ("retake", {"ids": [note["id"]]}), ("delete", {"ids": [note["id"]]})]:
        synthesized = studio.folder.cache.synthesized
        studio.edit(kind, **command)
        assert changed(before, sounds(studio)) == {note["id"]}, command
        assert studio.folder.cache.synthesized - synthesized <= players
        studio.post("undo")
    assert changed(before, sounds(studio.restarted())) == set()


def test_a_slur_follows_a_note_that_is_moved_and_nothing_else_does(studio):
    notes, before = studio.open("quartet").notes(0), sounds(studio)
    last, note = notes[:2]
    assert note["stroke"] == "slurred"
    for name in ("level", "pitch", "swell", "vibrato", "character"):
        studio.edit("shape", notes={note["id"]: SHAPES[name](note)})
    assert changed(before, sounds(studio)) == {note["id"]}
    studio.edit("shape", notes={note["id"]: {"onset_beats": note["onset_beats"] + 0.05}})
    assert changed(before, sounds(studio)) == {last["id"], note["id"]}


@pytest.mark.parametrize(("example", "part"), [("air", "Violin"), ("song", "Piano")])
def test_an_added_note_is_all_that_the_audio_gains(studio, example, part):
    studio.open(example).edit("piece", room="none", gain_db=-12)
    before = studio.audio(blocks=6)
    studio.edit("add", note={"part": part, "pitch": 84, "onset_beats": 4, "duration_beats": 1})
    gained, added = studio.audio(blocks=6) - before, studio.session.mixer.notes["added/0"]
    first_s, last_s = np.flatnonzero(gained[:, 0])[[0, -1]] / SAMPLE_RATE
    assert added.onset_s - 0.02 < first_s < last_s < added.offset_s + 0.4
    hz = np.abs(np.fft.rfft(gained[:, 0])).argmax() * SAMPLE_RATE / len(gained)
    assert hz == pytest.approx(1046.5, rel=0.02)
    assert np.array_equal(studio.audio("before", blocks=6), before)


def test_the_first_block_needs_only_the_first_notes(studio):
    studio.open("air").audio(blocks=1)
    assert 0 < studio.folder.cache.synthesized < 8 < len(studio.notes())


def test_a_drawn_tempo_sets_the_time_of_its_beats_and_only_delays_what_follows(studio):
    before, notes = sounds(studio.open("quartet")), studio.notes()
    studio.edit("tempo", drawn_qpm=dict.fromkeys(range(16, 24), 30))  # beats 4 to 6
    mixer = studio.session.mixer
    take_s = np.interp([4, 6], mixer.project.take.pulse_beats, mixer.project.take.pulse_s)
    assert np.diff(mixer.warp(take_s)) == pytest.approx(4)
    after = sounds(studio)
    early = {note["id"] for note in notes if note["offset_beats"] < 3.9}
    late = [note["id"] for note in notes if 6.1 < note["onset_beats"] < 12]
    assert early and not early & changed(before, after)
    assert late and all(after[id][0][1] == before[id][0][1] and after[id] != before[id] for id in late)


def test_tightening_brings_a_late_note_back_and_moves_only_the_selection(studio):
    note = next(note for note in studio.open("quartet").notes(0) if note["written_beats"] == 10)
    studio.edit("shape", notes={note["id"]: {"onset_beats": 10.15}})
    before = {each["id"]: each for each in studio.notes()}
    chosen = [id for id, each in before.items() if 6 <= each["written_beats"] < 14]
    studio.edit("tighten", ids=chosen, amount=1)
    after = {each["id"]: each for each in studio.notes()}
    assert abs(after[note["id"]]["onset_beats"] - 10) < 0.05
    assert changed(before, after) <= set(chosen)


def test_edits_stay_on_their_notes_through_another_take_and_tempo(studio):
    note = studio.open("quartet").notes(1)[5]
    studio.edit("shape", notes={note["id"]: {"pitch": 80, "vibrato": 0}})
    frames, take = studio.session.mixer.frames, studio.project.take
    studio.edit("piece", seed=1, tempo=2 * studio.project.piece.tempo)
    again = studio.session.mixer.notes[note["id"]]
    assert (again.pitch, again.vibrato) == (80, 0)
    assert studio.project.take != take and studio.session.mixer.frames < 0.7 * frames


def test_another_style_leaves_the_other_parts_as_they_were(studio):
    before = sounds(studio.open("quartet"))
    studio.edit("part", index=0, style="oboe_pro")
    assert changed(before, sounds(studio)) == {id for id in before if id.startswith("1/")}


def test_everything_is_undone_and_redone_after_a_restart(studio):
    ids = [note["id"] for note in studio.open("song").notes()[:12]]
    states = [studio.project]
    for kind, command in [
        ("shape", {"notes": {ids[0]: {"pitch": 50}}}),
        ("add", {"note": {"part": "Voice", "pitch": 70, "onset_beats": 0, "duration_beats": 1}}),
        ("retake", {"ids": ids}),
        ("tighten", {"ids": ids, "amount": 1}),
        ("tempo", {"drawn_qpm": {"3": 40}}),
        ("part", {"index": 0, "style": "flute_pro", "players": 2, "pan": 1, "gain_db": -3, "solo": True}),
        ("piece", {"seed": 4, "grid": True, "expression": 2, "room": "church"}),
        ("revert", {"ids": ids[:3]}),
        ("delete", {"ids": [*ids, "added/0"]}),
    ]:
        studio.edit(kind, **command)
        assert studio.project != states[-1], kind
        states.append(studio.project)
    for step, expected in (("undo", states[-2::-1]), ("redo", states[1:])):
        studio = studio.restarted()
        for state in expected:
            view = studio.post(step).json
            assert read_project(studio.path).project == state
        assert view[step] is None


def test_a_page_is_sent_only_the_notes_that_have_changed(studio):
    first, second, third = (note["id"] for note in studio.open("air").notes()[:3])
    token = studio.edit("shape", notes={first: {"pitch": 70}, second: {"pitch": 70}})["token"]
    studio.edit("revert", ids=[second])
    studio.edit("delete", ids=[third])
    view = studio.client.get(f"/api/projects/{studio.name}?since={token}").json
    assert (view["edited"], view["restored"], view["deleted"]) == ([], [second], [third])
    assert "take" not in view


def test_one_drag_of_a_fader_is_one_step(studio):
    start = studio.open("air").project
    for db in (-1, -2, -3):
        studio.edit("part", gesture="drag", index=0, gain_db=db)
    assert studio.post("undo").json["undo"] is None and studio.project == start


def test_any_values_that_are_accepted_can_be_played_and_opened_again(studio):
    ids = [note["id"] for note in studio.open("song").notes()[:6]]
    values = st.fixed_dictionaries(
        {},
        optional={
            "onset_beats": st.floats(-5, 5),
            "offset_beats": st.floats(-5, 9),
            "pitch": st.floats(0, 127),
            "level_db": st.floats(-100, 100),
            "swell_db": st.lists(st.tuples(st.floats(-1, 2), st.floats(-100, 100)), max_size=3),
            "vibrato": st.floats(0, 4),
            "stroke": st.sampled_from(["detached", "slurred", "staccato", "pizzicato"]),
        },
    )
    voice = studio.notes(0)[0]["id"]

    @settings(max_examples=25)
    @given(values)
    def check(values):
        notes = {ids[0]: values, voice: values}
        if studio.post("edits", {"command": {"kind": "shape", "notes": notes}}).status_code == 200:
            assert np.abs(studio.audio(blocks=2)).max() < 1
            assert read_project(studio.path).project == studio.project

    check()
