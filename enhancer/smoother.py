"""The fixed-lag Kalman smoother for autoregressive speech in autoregressive noise.

The model, with ``a`` and ``c`` the prediction-error filters of speech and noise::

    z(n) = s(n) + w(n)
    sum_i a_i s(n - i) = u(n),    u(n) = voicing * u(n - period) + d(n)
    sum_i c_i w(n - i) = v(n)

The textbook state stacks speech, excitation and noise. Two of the three are redundant: past noise is ``z - s``, and
past excitation is a filtered stretch of past speech. So the state here is past speech alone, and it reaches back only
as far as a coming sample will look. The estimates are those of the full filter, to rounding error.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from enhancer.compiling import kernel

_LANES = 8


@dataclass(frozen=True)
class Parameters:
    """The model of each frame. Frame ``t`` holds for samples ``t * hop`` up to ``(t + 1) * hop``.

    Attributes
    ----------
    hop : int
        Samples a frame.
    speech_filter, noise_filter : ndarray, (frames, order + 1)
        Prediction-error filters; each starts with 1.
    speech_variance, noise_variance : ndarray, (frames,)
        Variances of the white excitations ``d`` and ``v``; positive.
    period : ndarray of int, (frames,), optional
        Pitch period in samples, 1 or more. Without it the model is the unvoiced (UV) one.
    voicing : ndarray, (frames,), optional
        Degree of voicing, from 0 up to 1.
    """

    hop: int
    speech_filter: np.ndarray
    speech_variance: np.ndarray
    noise_filter: np.ndarray
    noise_variance: np.ndarray
    period: np.ndarray | None = None
    voicing: np.ndarray | None = None


def smooth(noisy: np.ndarray, parameters: Parameters, lag: int | None) -> np.ndarray:
    """Estimate each speech sample from the noisy signal up to `lag` samples later.

    Parameters
    ----------
    noisy : ndarray, (samples, channels)
        Taken to be zero before its start. All channels get the same filter, for the price of one.
    parameters : Parameters
    lag : int or None
        The smoother's delay in samples. The result is shifted back by it. With None each sample is taken as it leaves
        the state, which costs nothing: after the AR order, and in voiced speech one pitch period more.

    Returns
    -------
    ndarray, (samples, channels)
    """
    frames = len(parameters.speech_variance)
    if frames * parameters.hop < len(noisy):
        raise ValueError("the parameters end before the signal does")
    period = np.ones(frames) if parameters.period is None else parameters.period
    voicing = np.zeros(frames) if parameters.voicing is None else parameters.voicing
    order = parameters.speech_filter.shape[1] - 1
    least = max(order, parameters.noise_filter.shape[1] - 1, lag or 0)
    reach = np.maximum(np.where(voicing > 0, period + order, 0), least).astype(np.int64)
    # The state can grow by one sample a step, so it starts growing ahead of the frame that needs it.
    starts = parameters.hop * np.arange(frames)
    ahead = np.maximum.accumulate((reach - starts)[::-1])[::-1]
    delayed, last = _smooth(
        np.ascontiguousarray(noisy.T, dtype=np.float64),
        np.ascontiguousarray(parameters.speech_filter, dtype=np.float64),
        np.ascontiguousarray(parameters.speech_variance, dtype=np.float64),
        np.ascontiguousarray(parameters.noise_filter, dtype=np.float64),
        np.ascontiguousarray(parameters.noise_variance, dtype=np.float64),
        period.astype(np.int64),
        voicing.astype(np.float64),
        reach,
        np.append(ahead[1:], -len(noisy)),
        parameters.hop,
        lag or 0,
    )
    return last.T if lag is None else delayed.T


@intrinsic
def _add_scaled(_: Any, target: Any, at: Any, source: Any, origin: Any, scale: Any) -> Any:
    """``target[at : at + _LANES] += scale * source[origin : origin + _LANES]`` as one vector operation.

    The rows here are so short that a loop vectorised by the compiler spends most of its time on checks and
    remainders. LLVM splits the operation where the processor's registers are narrower.
    """

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = ir.VectorType(ir.DoubleType(), _LANES)

        def address(array: int) -> Any:
            data = context.make_array(signature.args[array])(context, builder, values[array]).data
            return builder.bitcast(builder.gep(data, [values[array + 1]]), vector.as_pointer())

        scales = ir.Constant(vector, None)
        for lane in range(_LANES):
            scales = builder.insert_element(scales, values[4], ir.IntType(32)(lane))
        scaled = builder.fmul(scales, builder.load(address(2), align=8), flags=("contract",))
        builder.store(builder.fadd(builder.load(address(0), align=8), scaled, flags=("contract",)), address(0), align=8)
        return context.get_dummy_value()

    return types.void(target, types.intp, source, types.intp, types.float64), generate


@kernel
def _aligned_zeros(length: int) -> np.ndarray:
    """Zeros that start on a cache line."""
    spare = np.zeros(length + _LANES)
    skip = -np.int64(spare.ctypes.data // 8) % _LANES
    return spare[skip : skip + length]


@kernel
def _smooth(
    noisy: np.ndarray,
    speech_filter: np.ndarray,
    speech_variance: np.ndarray,
    noise_filter: np.ndarray,
    noise_variance: np.ndarray,
    period: np.ndarray,
    voicing: np.ndarray,
    reach: np.ndarray,
    reach_ahead: np.ndarray,
    hop: int,
    lag: int,
) -> tuple[np.ndarray, np.ndarray]:
    """The estimate of each sample after `lag` more, and its last estimate; both ``(channels, samples)``."""
    channels, samples = noisy.shape
    speech_order, noise_order = speech_filter.shape[1] - 1, noise_filter.shape[1] - 1
    longest = reach.max()
    # The covariance is a window that slides down the diagonal of a larger matrix, oldest sample first.
    # Its rows are an odd number of vectors long, so that they do not all compete for the same place in the cache.
    vectors = 2 * longest // _LANES + 8
    if vectors % 2 == 0:
        vectors += 1
    size = vectors * _LANES
    covariance = _aligned_zeros(size * size)
    gain = _aligned_zeros(size)
    now = longest
    mean = np.zeros((channels, longest + samples))
    result = np.zeros((channels, samples))
    lags = np.zeros(2 * speech_order + 1, np.int64)
    taps = np.zeros(2 * speech_order + 1)
    for n in range(samples):
        frame = n // hop
        past = max(reach[frame], reach_ahead[frame] + n)
        if now == size:
            for i in range(past):
                for k in range(past):
                    covariance[i * size + k] = covariance[(now - past + i) * size + now - past + k]
            now = past
        first = now - past
        # Vector operations cover the window rounded outwards. Beyond the window the gain is zero.
        start, end = first - first % _LANES, now - now % _LANES + _LANES

        # The speech predictor, with the excitation of one period ago spelt out in speech samples.
        count = speech_order
        for i in range(speech_order):
            lags[i] = i + 1
            taps[i] = -speech_filter[frame, i + 1]
        if voicing[frame] > 0 and n >= period[frame]:
            earlier = (n - period[frame]) // hop
            for i in range(speech_order + 1):
                lags[count + i] = period[frame] + i
                taps[count + i] = voicing[frame] * speech_filter[earlier, i]
            count += speech_order + 1

        # Prediction adds one row and one column.
        gain[start:end] = 0.0
        for i in range(count):
            row, tap = (now - lags[i]) * size, taps[i]
            for k in range(start, end, _LANES):
                _add_scaled(gain, k, covariance, row + k, tap)
        variance = speech_variance[frame]
        for i in range(count):
            variance += taps[i] * gain[np.uint64(now - lags[i])]
        gain[now] = variance
        for k in range(first, now + 1):
            covariance[np.uint64(now * size + k)] = covariance[np.uint64(k * size + now)] = gain[np.uint64(k)]

        # The observation is the noisy signal through the noise filter: filtered speech plus white noise.
        for i in range(1, noise_order + 1):
            row, tap = (now - i) * size, noise_filter[frame, i]
            for k in range(start, end, _LANES):
                _add_scaled(gain, k, covariance, row + k, tap)
        gain[start:first] = 0.0
        gain[now + 1 : end] = 0.0
        variance = 0.0
        for i in range(noise_order + 1):
            variance += noise_filter[frame, i] * gain[np.uint64(now - i)]
        scale = 1.0 / np.sqrt(max(variance, 0.0) + noise_variance[frame])
        for k in range(start, end):
            gain[np.uint64(k)] *= scale

        # Correction of the means, then of the covariance by a symmetric update of rank one.
        here = longest + n
        for channel in range(channels):
            predicted = 0.0
            for i in range(count):
                predicted += taps[i] * mean[channel, np.uint64(here - lags[i])]
            mean[channel, here] = predicted
            innovation = 0.0
            for i in range(min(noise_order, n) + 1):
                noise = noisy[channel, np.uint64(n - i)] - mean[channel, np.uint64(here - i)]
                innovation += noise_filter[frame, i] * noise
            for k in range(past + 1):
                mean[channel, np.uint64(here - past + k)] += innovation * scale * gain[np.uint64(first + k)]
            if n >= lag:
                result[channel, n - lag] = mean[channel, here - lag]

        for i in range(first, now + 1):
            row, tap = i * size, -gain[np.uint64(i)]
            for k in range(start, end, _LANES):
                _add_scaled(covariance, row + k, gain, k, tap)
        now += 1

    for channel in range(channels):
        for n in range(max(samples - lag, 0), samples):
            result[channel, n] = mean[channel, longest + n]
    return result, mean[:, longest:]
