"""Training the rhythm model's network on made-up playing of real scores. Needs the `train` extra."""

from collections.abc import Sequence

import numpy as np
import torch
from torch import nn

from agogic.analysis.rhythm.cues import Pulse, nearest_s, note_cues, with_pulse
from agogic.analysis.rhythm.grid import beat_lengths, places_of
from agogic.analysis.rhythm.network import HEAD_SIZES, JOINS, LAYERS, MOVES, ORNAMENT, Weights
from agogic.analysis.rhythm.played import around
from agogic.models.tempo import TempoMap
from agogic.models.units import Array
from benchmarks.free_playing import Playing, play
from benchmarks.songs import MIN_ONSETS, Passage, varied

HIDDEN, DROPOUT = 96, 0.15
STEPS, BATCH, LEARNING_RATE, WEIGHT_DECAY = 6500, 32, 6e-3, 0.15
LINE_NOTES, TEXTURE_NOTES = (32, 64, 64, 96), (128, 160)  # a batch's rows have one of these lengths
ROWS_A_PLAYING = 3
FRESH, POOL = 8, 3000  # new rows for each step, and those of each length that batches are drawn from
HEAD_WEIGHTS = (1.0, 1.5, 0.7, 0.15)
#: How often the network is told nothing, the metre, or a guide too: of a line, and of a texture.
TOLD = ((0.35, 0.45, 0.2), (0.2, 0.2, 0.6))
GUIDE_STEPS = (0.5, 1, 1, 1, 1, 2, 4)  # in bars
NO_LABEL = -1

Row = tuple[Array, Array, Array]  # cues, labels, and the columns of a Pulse


class Network(nn.Module):
    def __init__(self, cues: int) -> None:
        super().__init__()
        self.first = nn.Linear(cues, HIDDEN)
        self.lstm = nn.LSTM(HIDDEN, HIDDEN, LAYERS, bidirectional=True)
        self.last = nn.Linear(2 * HIDDEN, sum(HEAD_SIZES))

    def forward(self, cues: torch.Tensor) -> tuple[torch.Tensor, ...]:
        values = self.lstm(self._dropped(self.first(cues).relu()))[0]
        return self.last(self._dropped(values)).float().split(HEAD_SIZES, dim=2)

    def _dropped(self, values: torch.Tensor) -> torch.Tensor:
        return values * nn.functional.dropout(torch.ones_like(values[0]), DROPOUT, self.training)


def rows_of(passage: Passage, size: int, random: np.random.Generator) -> list[Row]:
    """One playing of an excerpt, cut into rows."""
    beats = passage.notes["beats"]
    bar_start = np.searchsorted(beats, random.choice(beats) // passage.bar_beats * passage.bar_beats)
    first = random.choice([0, random.choice(passage.phrase_starts()), bar_start], p=[0.25, 0.25, 0.5])
    passage = passage.excerpt(first, ROWS_A_PLAYING * size + size // 4)
    if len(passage.notes) < size or len(np.unique(passage.notes["beats"])) < MIN_ONSETS // 2:
        return []
    passage = varied(passage, random)
    playing = play(passage, random)
    count = len(playing.written)
    columns = note_cues(playing.played), _labels(passage, playing.written), _pulse(passage, playing, random)
    firsts = np.linspace(0, count - size, min(count // size, ROWS_A_PLAYING)).astype(int)
    return [tuple(each[first : first + size] for each in columns) for first in firsts]


def _labels(passage: Passage, written: Array) -> Array:
    reached = np.append(-1, np.maximum.accumulate(np.where(written["grace"], -1, written["beats"]))[:-1])
    return np.column_stack(
        [
            np.where(written["grace"], NO_LABEL, places_of(passage.beats, written["beats"])),
            np.where(written["grace"], ORNAMENT, np.where(written["beats"] > reached + 1e-4, MOVES, JOINS)),
            written["hand"],
            np.full(len(written), passage.beats["counting"][0]),
        ]
    )


def _pulse(passage: Passage, playing: Playing, random: np.random.Generator) -> Array:
    """The tempo is known as a guide would show it, or only on the whole."""
    onset_s = playing.played.onset_s
    beats = playing.written["beats"]
    beat = beat_lengths(passage.beats)[0]
    quarter_s = np.ptp(around(onset_s, 24), axis=1) / np.maximum(np.ptp(around(beats, 24), axis=1), 0.1)
    quarter_s = quarter_s if random.random() < 0.5 else np.full(len(beats), np.median(quarter_s))
    tempo = _guide_tempo(passage, playing, random)
    expected = tempo.beats_at(onset_s)
    phases = expected / passage.bar_beats % 1, expected / beat % 1
    return np.column_stack([np.log(quarter_s * beat + 1e-3), *phases, nearest_s(onset_s, tempo.seconds)])


def _guide_tempo(passage: Passage, playing: Playing, random: np.random.Generator) -> TempoMap:
    """Through the top note that begins each stretch. Some are missed, or paired with another of their key."""
    played = playing.played
    beats = np.where(playing.written["grace"], np.inf, playing.written["beats"])
    order = np.lexsort((-played.key, beats))[: np.isfinite(beats).sum()]
    stretches = (beats[order] + 1e-4) // (random.choice(GUIDE_STEPS) * passage.bar_beats)
    notes = np.union1d(order[np.diff(stretches, prepend=-1) > 0], order[-1:])
    places, times_s = beats[notes], played.onset_s[notes]
    for number in np.flatnonzero(random.random(len(notes)) < 0.25 * random.random() ** 2):
        apart_s = np.abs(played.onset_s - times_s[number])
        rivals = np.flatnonzero((played.key == played.key[notes[number]]) & (apart_s > 0) & (apart_s < 1.2))
        times_s[number] = played.onset_s[random.choice(rivals)] if len(rivals) else times_s[number]
    kept = np.ones(len(notes), dtype=bool)
    for values in (places, times_s):
        kept[1:] &= values[1:] > np.maximum.accumulate(values)[:-1]
    kept[1:-1] &= random.random(len(notes))[1:-1] > 0.03
    if kept.sum() < 2:
        return TempoMap(places[0] + np.arange(2.0), times_s[0] + np.arange(2.0) * passage.quarter_s)
    return TempoMap(places[kept], times_s[kept])


def batch_of(
    rows: Sequence[Row], told: Array, random: np.random.Generator
) -> tuple[torch.Tensor, torch.Tensor]:
    cues, labels = [], []
    for (own, answers, columns), known in zip(rows, told, strict=True):
        pulse = Pulse(
            answers[:, 3], columns[:, 0] + random.normal(0, 0.07), *columns.T[1 : 4 if known > 1 else 1]
        )
        cues.append(with_pulse(own, pulse if known else None))
        labels.append(np.where([False, False, False, known > 0], NO_LABEL, answers))
    return torch.from_numpy(np.stack(cues, axis=1)), torch.from_numpy(np.stack(labels, axis=1))


def losses(network: Network, cues: torch.Tensor, labels: torch.Tensor) -> torch.Tensor:
    heads = zip(network(cues), labels.unbind(2), strict=True)
    sums = [
        nn.functional.cross_entropy(
            logits.flatten(0, 1), own.flatten(), ignore_index=NO_LABEL, reduction="sum"
        )
        for logits, own in heads
    ]
    return torch.stack(sums) / labels[..., 0].numel()


class Pool:
    """Rows of lines and of textures, the oldest of which give way to new playings."""

    def __init__(self, passages: Sequence[Passage], random: np.random.Generator) -> None:
        self.random, self.rows = random, {size: [] for size in LINE_NOTES + TEXTURE_NOTES}
        self.passages = [[each for each in passages if each.accompanied == kind] for kind in (False, True)]
        # A long movement counts for more than a song, but not in proportion.
        self.shares = [np.cumsum([len(each.notes) ** 0.6 for each in own]) for own in self.passages]

    def batch(self) -> tuple[torch.Tensor, torch.Tensor]:
        accompanied = self.random.random() < 0.45
        size = self.random.choice(TEXTURE_NOTES if accompanied else LINE_NOTES)
        rows, shares = self.rows[size], self.shares[accompanied]
        wanted = max(len(rows) + FRESH, 8 * BATCH)
        while len(rows) < wanted:
            passage = self.passages[accompanied][np.searchsorted(shares, self.random.random() * shares[-1])]
            rows += rows_of(passage, size, self.random)
        del rows[:-POOL]
        chosen = [rows[index] for index in self.random.integers(len(rows), size=BATCH)]
        return batch_of(chosen, self.random.choice(3, BATCH, p=TOLD[accompanied]), self.random)


def learn_network(passages: Sequence[Passage]) -> Weights:
    torch.manual_seed(0)
    pool = Pool(passages, np.random.default_rng(0))
    network = Network(pool.batch()[0].shape[2])
    optimizer = torch.optim.AdamW(network.parameters(), weight_decay=WEIGHT_DECAY, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(
        optimizer, LEARNING_RATE, total_steps=STEPS, pct_start=0.08
    )
    recent = torch.zeros(len(HEAD_SIZES))
    for step in range(1, STEPS + 1):
        with torch.autocast("cpu", torch.bfloat16):
            own = losses(network, *pool.batch())
        optimizer.zero_grad()
        (own @ torch.tensor(HEAD_WEIGHTS)).backward()
        nn.utils.clip_grad_norm_(network.parameters(), 1.0)
        optimizer.step()
        schedule.step()
        recent += (own.detach() - recent) / min(step, 200)
        if step % 500 == 0:
            print(f"step {step} of {STEPS}: nats for each head {recent.numpy().round(3)}", flush=True)
    return {name: values.numpy() for name, values in network.state_dict().items()}
