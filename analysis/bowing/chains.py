"""Sampling a hidden Markov chain, which the segmentation and the loudness split both need."""

import numpy as np

from agogic.models.units import Array
from agogic.synth.jit import kernel

MIN_LIKELIHOOD = 1e-30  # keeps a path open when every allowed state finds an observation impossible


@kernel
def pick(weights: Array, uniform: float) -> int:
    """An index drawn in proportion to `weights`, by a number between 0 and 1."""
    remaining = uniform * weights.sum()
    chosen = 0
    for index in range(len(weights)):
        if weights[index] > 0:
            chosen = index
            remaining -= weights[index]
            if remaining <= 0:
                break
    return chosen


@kernel
def sample_path(likelihood: Array, transitions: Array, initial: Array, uniforms: Array) -> Array:
    """One path from the posterior: messages go backward, then states are drawn forward.

    `likelihood` is (steps, states), each row on a scale near 1; `uniforms` has one number a step.
    """
    steps, states = likelihood.shape
    future = np.empty((steps, states))  # of this step's observation and all later ones, by state
    for step in range(steps - 1, -1, -1):
        total = 0.0
        for state in range(states):
            onward = 1.0
            if step + 1 < steps:
                onward = 0.0
                for following in range(states):
                    onward += transitions[state, following] * future[step + 1, following]
            future[step, state] = onward * (likelihood[step, state] + MIN_LIKELIHOOD)
            total += future[step, state]
        for state in range(states):
            future[step, state] /= total

    path = np.empty(steps, np.int64)
    weights = np.empty(states)
    for step in range(steps):
        for state in range(states):
            prior = transitions[path[step - 1], state] if step else initial[state]
            weights[state] = prior * future[step, state]
        path[step] = pick(weights, uniforms[step])
    return path
