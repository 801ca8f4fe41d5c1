"""Checking that a session can run, then running it."""

import gc
from contextlib import closing
from typing import Any

from listening_app.kinds.registry import kind_of
from listening_app.session.preview import open_preview
from listening_app.session.runner import Runner, check_ready
from listening_app.study.folder import Study
from listening_app.study.manifest import StimulusSet
from listening_app.study.results.sessions import open_session
from listening_app.study.results.store import SessionFile
from listening_app.ui.startup import application

_PREVIEW = "PREVIEW: no answer is stored. Close this window to end it."


def run_session(study: Study, listener: str, test: str, *, full_screen: bool, **sound: Any) -> SessionFile:
    """Open the listener's window, and return the session when it is closed. `sound` goes to `open_output`."""
    stimuli = StimulusSet.open(study, test)
    with open_session(stimuli, listener) as session:
        if not session.finished:
            _show(session, stimuli, sound, full_screen=full_screen)
    return session


def run_preview(study: Study, test: str, *, whole: bool, **sound: Any) -> None:
    """Open the listener's window on a session that is not stored, and return when it is closed."""
    session, stimuli = open_preview(study, test, whole=whole)
    _show(session, stimuli, sound, banner=_PREVIEW)


def _show(
    session: SessionFile, stimuli: StimulusSet, sound: dict[str, Any], *, full_screen: bool = False, banner: str = ""
) -> None:
    study, test = stimuli.study, stimuli.test
    check_ready(session, stimuli)
    app = application()
    from listening_app.ui.listener.fonts import warn_of_missing_characters
    from listening_app.ui.listener.sound import open_output
    from listening_app.ui.listener.spoken_page import ask_about_one_screen
    from listening_app.ui.listener.window import ListenerWindow

    warn_of_missing_characters(study.design.texts)
    if study.design.speech.response == "spoken" and study.design.section(test).in_each_noise:  # a sentence test
        ask_about_one_screen()
    began_calibrated = any(record.calibrated for record in session.played)
    with closing(open_output(study, began_calibrated=began_calibrated, **sound)) as output:
        output.check(stimuli.all, trim_db=kind_of(test).most_trim_db)
        window = ListenerWindow(Runner(session, stimuli, output.record), output, banner)
        if full_screen:
            window.showFullScreen()
        else:
            window.show()
        window.activateWindow()
        # A full collection of everything that was imported would starve the audio callback.
        gc.freeze()
        app.exec()
