"""Single notes' sounds. Each holds all that its samples depend on, and not its time, so it is their key."""

import threading
from collections import OrderedDict
from dataclasses import dataclass, field, replace

import numpy as np

from agogic.models.lines import NO_NOTE
from agogic.models.performance import PlayedNote
from agogic.models.style import Style
from agogic.models.timbre.keyboard import Keyboard
from agogic.rendering.keyboard.dampers import Sounding
from agogic.rendering.keyboard.passage import KeyboardPassage
from agogic.rendering.timbre.line import Line
from agogic.rendering.timbre.passage import Passage
from agogic.rendering.timbre.plan import plan_line
from agogic.synth.tone import Tone

MAX_CACHED_BYTES = 256 * 2**20  # 25 minutes of one player


@dataclass(frozen=True)
class LineSound:
    """A bowed or blown note, which begins at zero seconds."""

    note: PlayedNote
    frames: int
    context: tuple[float, ...]
    recorded: tuple[int, ...] | None  # None has them chosen for this note alone
    uneven_db: float
    breath_s: float
    expression: float
    seed: tuple[int, ...]  # it tells a section's instruments apart too
    style_name: str
    style: Style = field(compare=False)

    def synthesize(self, sample_rate: int) -> Tone:
        frames, context = np.array([self.frames]), np.array([self.context], np.float32)
        line = Line([self.note], frames, context, np.array([NO_NOTE]), np.array([self.note.offset_s]))
        recorded = None if self.recorded is None else np.array([self.recorded])
        plan = plan_line(line, self.style, self.expression, np.random.default_rng([*self.seed, 2]), recorded)
        uneven_db, breath_s = np.array([self.uneven_db], np.float32), np.array([self.breath_s])
        plan = replace(plan, uneven_db=uneven_db, breath_s=breath_s)
        return Passage([self.note], plan, self.style, self.seed).sound(sample_rate)


@dataclass(frozen=True)
class KeySound:
    sounding: Sounding
    seed: tuple[int, ...]
    table: Keyboard

    def synthesize(self, sample_rate: int) -> Tone:
        return KeyboardPassage([self.sounding], self.table, self.seed).sound(sample_rate)


Sound = LineSound | KeySound


class SoundCache:
    """The samples of the sounds that were used last. Threads may share it."""

    def __init__(self, sample_rate: int, max_bytes: int = MAX_CACHED_BYTES) -> None:
        self.sample_rate = sample_rate
        self.synthesized = 0  # notes so far
        self._tones: OrderedDict[Sound, Tone] = OrderedDict()
        self._free_bytes = max_bytes
        self._lock = threading.Lock()

    def tone(self, sound: Sound) -> Tone:
        with self._lock:  # held while it synthesizes, since the next block often needs the same note
            if (tone := self._tones.pop(sound, None)) is None:
                tone = sound.synthesize(self.sample_rate)
                self.synthesized += 1
                self._free_bytes -= tone.samples.nbytes
            while self._free_bytes < 0 and self._tones:
                self._free_bytes += self._tones.popitem(last=False)[1].samples.nbytes
            self._tones[sound] = tone
            return tone
