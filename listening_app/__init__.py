"""The listenlab application.

``study``       study.toml, the build and the results
``kinds``       the kinds of test, and their registry
``session``     the runner, which owns a session's rules; simulated listeners
``locales``     everything that a listener reads
``playback``    the sound device and its calibration
``ui``          the Qt windows
``cli``         the ``listenlab`` command
"""

__version__ = "0.1.0"
