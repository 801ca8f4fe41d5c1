"""Checking that a session can run, then running it."""

import gc
from contextlib import closing

from listening_app.errors import ListenlabError
from listening_app.playback.route import Channels
from listening_app.procedures import procedure_for
from listening_app.procedures.mushra import MOST_TRIM_DB
from listening_app.study.design.model import Ears, Test
from listening_app.study.folder import Study
from listening_app.study.manifest import Material, is_intact
from listening_app.study.results.sessions import open_session
from listening_app.study.results.store import SessionFile
from listening_app.ui.startup import application


def _check_stimuli(material: Material, session: SessionFile) -> None:
    """Find a damaged file before the listener sits down."""
    ahead = {(step.item, step.snr_db) for step in session.plan[len(session.responses) :]}
    needed = [s for s in material.stimuli if (s.item, s.snr_db) in ahead or (s.item, None) in ahead]
    if damaged := [stimulus.file for stimulus in needed if not is_intact(material.study, stimulus)]:
        raise ListenlabError(
            f"{len(damaged)} stimuli are missing or have changed since the build, such as "
            f"{material.study.stimuli_folder / damaged[0]}. Run `listenlab build` to mend them."
        )


def run_session(
    study: Study,
    listener: str,
    test: Test,
    *,
    device: str | None,
    headphones: str | None,
    ears: Ears | None,
    full_screen: bool,
    channels: Channels | None = None,
    uncalibrated: bool = False,
) -> SessionFile:
    """Open the listener's window, and return the session when it is closed."""
    material = Material(study, test)
    with open_session(material, listener) as session:
        if session.finished:
            return session
        _check_stimuli(material, session)
        app = application()
        from listening_app.ui.listener.sound import open_output
        from listening_app.ui.listener.window import ListenerWindow

        records = [*session.hearings.values(), *session.responses.values()]
        output = open_output(
            study,
            began_calibrated=any(record.get("calibrated") for record in records),
            device=device,
            headphones=headphones,
            ears=ears,
            channels=channels,
            uncalibrated=uncalibrated,
        )
        with closing(output):
            output.check(material.stimuli, trim_db=MOST_TRIM_DB if test == "mushra" else 0)
            window = ListenerWindow(procedure_for(session, material), output)
            window.showFullScreen() if full_screen else window.show()
            window.activateWindow()
            # A full collection of everything that was imported would starve the audio callback.
            gc.freeze()
            app.exec()
    return session
