"""The listenlab application.

``study``       study.toml, the build and the results
``kinds``       the kinds of test, and their registry
``session``     the runner, which owns a session's rules; simulated listeners
``locales``     everything that a listener reads
``playback``    the sound device and its calibration
``web``         sessions in a browser
``ui``          the Qt windows
``prediction``  the recogniser that predicts listeners' scores
``benchmark``   objective scores of the methods
``cli``         the ``listenlab`` command
"""

from listening_app.hiding import refuse_hidden_packages

__version__ = "0.1.0"

refuse_hidden_packages()
