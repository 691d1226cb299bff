"""Loading, while the user is still choosing a score, what the first sound would otherwise wait for."""

import numpy as np

import agogic
from agogic.models.formats.style_file import built_in_names
from agogic.studio.folder import SAMPLE_RATE
from agogic.synth.mastering.true_peak import peaks_above


def warm_up() -> None:
    notes = [agogic.PlayedNote(69, 0.0, 0.2, "Violin"), agogic.PlayedNote(69, 0.0, 0.2, "Piano")]
    agogic.synthesize(agogic.Performance(tuple(notes)), sample_rate=SAMPLE_RATE)
    peaks_above(np.ones((64, 2), np.float32), 0.5)
    for name in built_in_names():
        agogic.load_style(name)
