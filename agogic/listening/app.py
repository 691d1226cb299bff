"""The web application. A browser learns the labels of sounds, and never what is behind them."""

import tempfile
from collections.abc import Collection
from typing import Any

from flask import Flask, Response, abort, jsonify, request
from werkzeug.wsgi import wrap_file

from agogic.listening.answers import AnswersFile, Listener, Times, Value
from agogic.listening.stimuli import Stimuli
from agogic.listening.study import LABELS, RATINGS, SCALES, Page, Study, Trial, count_pages, draw_pages
from agogic.models.errors import AgogicError
from agogic.models.progress import notices
from agogic.web.guards import guarded_app

USUAL_PORT = 8440
MAX_REQUEST_BYTES = 2**15
MAX_NAME_LENGTH = 100  # static/index.html has the same two
MAX_COMMENT_LENGTH = 2000
LISTENING_SLACK_S = 0.05  # a sound that is played to its end falls a little short by the clock


def create_app(study: Study, stimuli: Stimuli, answers: AnswersFile, host: str) -> Flask:
    app = guarded_app(__name__, MAX_REQUEST_BYTES, host)
    app.register_error_handler(AgogicError, _report_failure)
    app.register_error_handler(OSError, _report_failure)

    views = _Views(study, stimuli, answers)
    app.get("/api/study")(views.describe)
    app.post("/api/listeners")(views.join)
    app.get("/api/listeners/<token>")(views.progress)
    app.get("/api/listeners/<token>/<int:step>/<label>")(views.sound)
    app.post("/api/listeners/<token>/<int:step>")(views.answer)
    return app


class _Views:
    def __init__(self, study: Study, stimuli: Stimuli, answers: AnswersFile) -> None:
        self._study = study
        self._stimuli = stimuli
        self._answers = answers

    def describe(self) -> Response:
        study = self._study
        steps = count_pages(study.trials)
        return jsonify(id=self._answers.id, title=study.title, instructions=study.instructions, steps=steps)

    def join(self) -> Response:
        body = _body()
        name = _text(body, "name", MAX_NAME_LENGTH)
        pages = draw_pages(self._study.trials)
        return self.progress(self._answers.add_listener(name, body.get("automated") is True, pages))

    def progress(self, token: str) -> Response:
        listener = self._listener(token)
        state = {"token": token, "name": listener.name, "step": listener.answered}
        if listener.answered == len(listener.pages):
            return jsonify(state)
        page, trial = self._page(listener, listener.answered)
        return jsonify(
            **state,
            question=trial.question,
            sounds=list(page.sounds(trial)),
            options=list(LABELS[: len(page.order)]),
            scale=SCALES.get(trial.method),
            min_listening_s=self._min_listening_s(page, trial),
        )

    def sound(self, token: str, step: int, label: str) -> Response:
        page, trial = self._page(self._listener(token), step)
        if (name := page.sounds(trial).get(label)) is None:
            abort(404, "There is no such sound.")
        file = tempfile.TemporaryFile()  # noqa: SIM115 (the server closes it once it is sent)
        self._stimuli.write_wav(page.trial, name, file)
        file.seek(0)
        return Response(wrap_file(request.environ, file), mimetype="audio/wav", direct_passthrough=True)

    def answer(self, token: str, step: int) -> Response:
        listener, body = self._listener(token), _body()
        page, trial = self._page(listener, step)
        value = _unblind(body.get("answer"), page, trial)
        times = _times(body, page.sounds(trial))
        if (min(times.listening_s.values()) if times else 0.0) < self._min_listening_s(page, trial):
            abort(400, "Listen to every sound for longer first.")
        self._answers.add_answer(listener, step, value, _text(body, "comment", MAX_COMMENT_LENGTH), times)
        if step == listener.answered == len(listener.pages) - 1:
            notices.info(f"listener {listener.number} has finished")
        return self.progress(token)

    def _min_listening_s(self, page: Page, trial: Trial) -> float:
        whole_s = max(self._stimuli.duration_s(page.trial) - LISTENING_SLACK_S, 0.0)
        return min(trial.min_listening_s, whole_s)

    def _listener(self, token: str) -> Listener:
        return self._answers.listener(token) or abort(404, "This test does not know you. Reload the page.")

    def _page(self, listener: Listener, step: int) -> tuple[Page, Trial]:
        if step > min(listener.answered, len(listener.pages) - 1):
            abort(404, "You have not reached that question.")
        return listener.pages[step], self._study.trials[listener.pages[step].trial]


def _unblind(answer: object, page: Page, trial: Trial) -> Value:
    """An answer by label as an answer by name."""
    names = dict(zip(LABELS, page.order, strict=False))
    if trial.method not in SCALES:
        if isinstance(answer, str) and answer in names:
            return names[answer]
        abort(400, "Choose A or B.")
    ratings = answer if isinstance(answer, dict) else {}
    if not all(type(ratings.get(label)) is int and ratings[label] in RATINGS for label in names):
        abort(400, "Rate every sound from 1 to 5.")
    return {name: ratings[label] for label, name in names.items()}


def _times(body: dict[str, Any], labels: Collection[str]) -> Times | None:
    """A program that answers may leave them out."""
    if "response_s" not in body and "listening_s" not in body:
        return None
    times = Times(body.get("response_s", -1), body.get("listening_s", {}))
    return times if times.fit(labels) else abort(400, "The times must be seconds, with one for every sound.")


def _body() -> dict[str, Any]:
    try:
        body = request.get_json()
    except RecursionError:
        body = None
    return body if isinstance(body, dict) else abort(400, "The request is not a JSON object.")


def _text(body: dict[str, Any], key: str, max_length: int) -> str:
    text = body.get(key, "")
    if not isinstance(text, str) or len(text) > max_length:
        abort(400, f"The {key} must be text of at most {max_length} characters.")
    return text.encode(errors="replace").decode().strip()  # JSON can carry half a character


def _report_failure(error: Exception) -> tuple[Response, int]:
    notices.warning(str(error))  # its file names are for the host's eyes only
    return jsonify(error="The server cannot use its disk. Please tell whoever runs the test."), 503
