"""Matplotlib in the window. Import this only when a plot is needed: it is slow to load."""

import numpy as np
from matplotlib.backends.backend_qtagg import FigureCanvasQTAgg
from matplotlib.figure import Figure
from numpy.typing import NDArray

_RANGE_DB = 70
_MOST_POINTS = 1500


def canvas() -> FigureCanvasQTAgg:
    """A widget with an empty figure."""
    return FigureCanvasQTAgg(Figure(layout="constrained"))


def draw_signal(figure: Figure, audio: NDArray[np.float64], rate: int, *, peak: float) -> None:
    """Waveform and spectrogram of the first channel. `peak` sets both scales, so that conditions compare."""
    signal = audio.reshape(len(audio), -1)[:, 0]
    seconds = len(signal) / rate
    figure.clear()
    wave, spectrogram = figure.subplots(2, sharex=True, height_ratios=[1, 2])
    starts = np.unique(np.linspace(0, len(signal), _MOST_POINTS, endpoint=False).astype(int))
    low, high = np.minimum.reduceat(signal, starts), np.maximum.reduceat(signal, starts)
    wave.fill_between(starts / rate, low, high, color="#1f4e79", linewidth=0.4)
    wave.set(ylim=(-1.05 * peak, 1.05 * peak), ylabel="Amplitude")

    window = np.hanning(round(0.032 * rate))
    hop = max(len(window) // 8, len(signal) // _MOST_POINTS)
    frames = np.lib.stride_tricks.sliding_window_view(np.pad(signal, len(window) // 2), len(window))[::hop]
    level_db = 20 * np.log10(np.abs(np.fft.rfft(frames * window)) / (window.sum() / 2) / peak + 1e-9)
    extent = (0, seconds, 0, rate / 2000)
    spectrogram.imshow(level_db.T, origin="lower", aspect="auto", extent=extent, vmin=-_RANGE_DB, vmax=-5, cmap="magma")
    spectrogram.set(xlabel="Time (s)", ylabel="Frequency (kHz)")
