"""Opening the sound output for a session, at a level that the experimenter knows of."""

import sys
from contextlib import ExitStack

from listening_app.errors import ListenlabError
from listening_app.playback.output import Output
from listening_app.playback.route import Channels
from listening_app.study.design.sitting import Ears
from listening_app.study.folder import Study
from listening_app.ui.level_question import ask_about_level


def open_output(
    study: Study,
    *,
    began_calibrated: bool,
    device: str | None = None,
    headphones: str | None = None,
    ears: Ears | None = None,
    channels: Channels | None = None,
    uncalibrated: bool = False,
) -> Output:
    """Open the output, and ask first if a calibration is expected but none holds. Qt must be running.

    `uncalibrated` answers yes in advance; it does not set aside a calibration that holds. Cancel raises.
    """
    output = Output(study.design.playback, device=device, headphones=headphones, ears=ears, channels=channels)
    with ExitStack() as on_failure:
        on_failure.callback(output.close)
        if doubt := output.level_doubt(began_calibrated=began_calibrated):
            print(f"listenlab: {doubt}", file=sys.stderr, flush=True)
            if not uncalibrated and not ask_about_level(output, doubt):
                raise ListenlabError(
                    "The session was not started. Choose calibrated headphones, calibrate in the Sound tab, or run "
                    "it with --uncalibrated."
                )
        on_failure.pop_all()
    return output
