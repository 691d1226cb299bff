"""A level at which a new project seldom meets the limiter, found from its notes without rendering them."""

import math

import numpy as np

from agogic.models.performance import GAIN_RANGE_DB, Performance
from agogic.models.units import db_to_power, power_to_db
from agogic.rendering.output.sections import section_gain_db
from agogic.rendering.projects.mixer import LIMIT_DBTP
from agogic.rendering.timbre.frames import MEZZO_FORTE_DB

CREST_DB = 12.0  # of one channel's highest peak over the loudest moment's power


def headroom_gain_db(performance: Performance) -> float:
    """In whole decibels, and never above 0."""
    parts_db = {
        name: style.instrument.level_db + 10 * math.log10(count) + section_gain_db(count)
        for name, style in performance.styles.items()
        for count in [performance.players.get(name, 1)]
    }
    notes = performance.notes
    power = db_to_power(
        [
            parts_db[note.part] + (note.level_db or 0.0) + max((db for _, db in note.swell_db), default=0.0)
            for note in notes
        ]
    )
    times_s = [*(note.offset_s for note in notes), *(note.onset_s for note in notes)]
    loudest = np.cumsum(np.append(-power, power)[np.argsort(times_s, kind="stable")]).max()
    peak_db = MEZZO_FORTE_DB + float(power_to_db(loudest)) + CREST_DB
    return float(np.clip(math.floor(LIMIT_DBTP - peak_db), GAIN_RANGE_DB[0], 0))
