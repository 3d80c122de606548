"""The definitions of docs/features.md, written for clarity and sharing no method with the Go code.

A family takes channels by samples and the rate. A preprocessing step also takes `causal`, and returns the new rate.
"""

import itertools
from typing import Any, Optional, Sequence, Union

import numpy as np
import numpy.typing as npt
from scipy import linalg, signal, spatial, special, stats
from statsmodels.regression.linear_model import yule_walker

Array = npt.NDArray[Any]


def centred(x: Array) -> Array:
    return np.asarray(x - x.mean(axis=1, keepdims=True))


def in_bands(values: Array, hz: Array, edges: Array, rate: float) -> list[Array]:
    return [values[:, (hz >= low) & (hz < high)] for low, high in zip(edges, edges[1:]) if low < rate / 2]


def bin_hz(size: int, rate: float) -> Array:
    return np.round(np.arange(size // 2 + 1) * rate / size, 9)


def nearest_bins(hz: Array, size: int, rate: float) -> Array:
    return np.asarray(np.clip(np.floor(hz[hz <= rate / 2] * size / rate + 0.5).astype(int), 1, size // 2))


def se(x: Array, rate: float, max: float = 100, bands: int = 40) -> Array:
    parts = in_bands(np.abs(np.fft.rfft(x)) ** 2, bin_hz(x.shape[1], rate), np.linspace(0, max, bands + 1), rate)
    return np.stack([part.mean(axis=1) for part in parts], axis=1)


def band_energy(x: Array, rate: float) -> Array:
    n = x.shape[1]
    share = signal.periodogram(x, scaling="spectrum")[1] * n
    parts = in_bands(share, bin_hz(n, rate), np.array([0.5, 4, 7, 14, 30, 100]), rate)
    return np.stack([part.sum(axis=1) for part in parts], axis=1)


def band_power(x: Array, rate: float, dc: bool = False) -> Array:
    size = 2 ** int(np.ceil(np.log2(x.shape[1])))
    parts = in_bands(signal.periodogram(x, rate, nfft=size)[1], bin_hz(size, rate), np.r_[0:100:5, 100:201:20], rate)
    return np.stack([part.mean(axis=1) for part in parts] + [x.mean(axis=1) ** 2] * dc, axis=1)


def one_sided(x: Array, rate: float, taper: bool) -> Array:
    """Return the power in each bin, so that the bins of a steady signal add up to its variance."""
    power = signal.periodogram(x, rate, "hann" if taper else "boxcar")[1] * rate / x.shape[1]
    power[:, 0] = 0
    return np.asarray(power)


def log_band_power(x: Array, rate: float, edges: Sequence[float] = (0.5, 4, 8, 13, 20, 30, 50, 70),
                   taper: bool = False) -> Array:
    parts = in_bands(one_sided(x, rate, taper), bin_hz(x.shape[1], rate), np.array(edges), rate)
    return np.asarray(np.log10(np.stack([part.sum(axis=1) for part in parts], axis=1)))


def log_band_share(x: Array, rate: float, taper: bool = False, **edges: Sequence[float]) -> Array:
    total = one_sided(x, rate, taper).sum(axis=1, keepdims=True)
    return np.asarray(log_band_power(x, rate, taper=taper, **edges) - np.log10(total))


def spectral_entropy(x: Array, rate: float, min: float = 0.5, max: float = 70, taper: bool = False) -> Array:
    hz = bin_hz(x.shape[1], rate)
    power = one_sided(x, rate, taper)[:, (hz > 0) & (hz >= min) & (hz < max)]
    return np.asarray(stats.entropy(power, base=power.shape[1], axis=1))


def spectral_edge(x: Array, rate: float, share: float = 0.9, min: float = 0.5, max: float = 70,
                  taper: bool = False) -> Array:
    hz, half = bin_hz(x.shape[1], rate), rate / x.shape[1] / 2
    inside = (hz > 0) & (hz >= min) & (hz < max)
    borders = np.r_[hz[inside][0] - half, hz[inside] + half]
    return np.array([np.interp(share * row.sum(), np.r_[0, row.cumsum()], borders)
                     for row in one_sided(x, rate, taper)[:, inside]])


def band_covariance(x: Array, rate: float, edges: Sequence[float] = (1, 4, 8, 15, 30, 90, 170),
                    shrinkage: float = 0.05, taper: bool = False) -> Array:
    n, hz = x.shape[1], bin_hz(x.shape[1], rate)
    window = signal.get_window("hann" if taper else "boxcar", n)
    z, out = np.fft.rfft(centred(x) * window), []
    a, b = np.triu_indices(len(x))
    for low, high in zip(edges, edges[1:]):
        if low < rate / 2:
            y = np.fft.irfft(z * ((hz > 0) & (hz >= low) & (hz < high)), n)
            c = y @ y.T / np.sum(window**2)
            c = (1 - shrinkage) * c + shrinkage * np.trace(c) / len(x) * np.eye(len(x))
            out.append(linalg.logm(c)[a, b] * np.where(a == b, 1, np.sqrt(2)))
    return np.stack(out, axis=1)


def fft(x: Array, rate: float, min: int = 1, max: int = 47, log: bool = True) -> Array:
    magnitudes = np.abs(np.fft.rfft(x))[:, nearest_bins(np.arange(min, max + 1), x.shape[1], rate)]
    return np.asarray(np.log10(magnitudes) if log else magnitudes)


def spectrum(x: Array, rate: float) -> Array:
    return fft(centred(x) * signal.get_window("hann", x.shape[1]), rate, 1, 100, False)


def spectrogram(x: Array, rate: float, frames: int, bins: int = 128, segment: float = 0.2048,
                log: bool = False) -> Array:
    size, n = round(segment * rate), x.shape[1]
    padded = np.pad(centred(x), [(0, 0), (size // 2, size)])
    starts = [int((j + 0.5) * n / frames) for j in range(frames)]
    power = np.stack([np.abs(np.fft.rfft(padded[:, s:s + size] * signal.get_window("hann", size))[:, :bins]) ** 2
                      for s in starts], axis=2)
    return np.asarray(np.log10(power) if log else power)


def plv(x: Array, rate: float) -> Array:
    angles = np.angle(signal.hilbert(x))
    return np.array([abs(np.exp(1j * (a - b)).mean()) for a, b in itertools.combinations(angles, 2)])


def var(x: Array, rate: float, lag: int) -> Array:
    channels, n = x.shape
    x = centred(x)
    past, now = np.vstack([x[:, lag - k:n - k] for k in range(1, lag + 1)]).T, x[:, lag:].T
    solution = np.linalg.lstsq(past, now, rcond=None)[0]
    residuals = now - past @ solution
    noise = residuals.T @ residuals / (n - lag)
    matrices = solution.reshape(lag, channels, channels).transpose(0, 2, 1)
    return np.concatenate([matrices.ravel(), noise[np.triu_indices(channels)]])


def correlation(x: Array, rate: float) -> Array:
    return np.asarray(np.corrcoef(x)[np.triu_indices(len(x), 1)])


def hills(x: Array, rate: float) -> Array:
    logs, most = fft(x, rate), round(400 * x.shape[1] / rate)
    parts = []
    for matrix in (logs, signal.resample(x, most, axis=1) if x.shape[1] > most else x):
        scores = stats.zscore(matrix, axis=0)
        parts += [correlation(scores, rate), np.sort(np.abs(np.linalg.eigvals(np.corrcoef(scores))))]
    return np.concatenate(parts + [logs.ravel()])


def line_length(x: Array, rate: float) -> Array:
    return np.asarray(np.abs(np.diff(x)).sum(axis=1))


def mean(x: Array, rate: float) -> Array:
    return np.asarray(x.mean(axis=1))


def variance(x: Array, rate: float) -> Array:
    return np.asarray(x.var(axis=1))


def skewness(x: Array, rate: float) -> Array:
    return np.asarray(stats.skew(x, axis=1))


def kurtosis(x: Array, rate: float) -> Array:
    return np.asarray(stats.kurtosis(x, axis=1))


def hjorth(x: Array, rate: float) -> Array:
    def mobility(y: Array) -> Array:
        return np.asarray(np.diff(y).std(axis=1) / y.std(axis=1))
    return np.stack([mobility(x), mobility(np.diff(x)) / mobility(x)], axis=1)


def fractal(x: Array, rate: float) -> Array:
    n, intervals, out = x.shape[1], np.arange(1, 11), []
    for row in x:
        lengths = [np.mean([np.abs(np.diff(row[m::k])).sum() * (n - 1) / ((n - 1 - m) // k * k) / k for m in range(k)])
                   for k in intervals]
        steps = np.diff(row)
        turns = np.count_nonzero(steps[1:] * steps[:-1] < 0)
        out.append([
            np.polyfit(np.log(1 / intervals), np.log(lengths), 1)[0],
            np.log10(n - 1) / (np.log10(n - 1) + np.log10(np.abs(row - row[0]).max() / np.abs(steps).sum())),
            np.log10(n) / (np.log10(n) + np.log10(n / (n + 0.4 * turns)))])
    return np.array(out)


def daubechies() -> Array:
    """Derive the 8-tap scaling filter by spectral factorization."""
    zeros = [-1.0] * 4
    for y in np.roots([special.comb(3 + k, k) for k in range(3, -1, -1)]):
        zeros.append(min(np.roots([1, 4 * y - 2, 1]), key=abs))
    taps = np.poly(zeros).real
    return np.asarray(taps / taps.sum() * np.sqrt(2))


def wavelet(x: Array, rate: float) -> Array:
    low = daubechies()[::-1]
    high = daubechies() * (-1) ** np.arange(8)
    through, out = np.fft.fft(x), []
    for level in range(6):
        delays = np.exp(-2j * np.pi * np.outer(np.fft.fftfreq(x.shape[1], 1), np.arange(8) * 2**level))
        out.append(np.abs(np.fft.ifft(through * (delays @ high))).mean(axis=1))
        through = through * (delays @ low)
    return np.stack(out, axis=1)


def xcorr(x: Array, rate: float) -> Array:
    n, out = x.shape[1], []
    reach = min(round(0.5 * rate), n // 2)
    lags = np.arange(-reach, reach + 1)
    for a, b in itertools.combinations(centred(x), 2):
        c = np.abs(np.correlate(a, b, "full")[lags + n - 1] / (n - np.abs(lags)) / (a.std() * b.std()))
        out.append([c.max(), lags[c.argmax()] / rate])
    return np.array(out)


def coherence(x: Array, rate: float, min: int = 10, max: int = 95, segment: float = 0.2) -> Array:
    size = round(segment * rate)
    bins = nearest_bins(np.arange(min, max + 1, 5), size, rate)
    return np.array([np.sqrt(signal.coherence(a, b, nperseg=size, detrend=False)[1][bins])
                     for a, b in itertools.combinations(centred(x), 2)])


def interdependence(x: Array, rate: float, dimension: int = 10, lag: int = 5, neighbors: int = 5,
                    exclude: int = 0) -> Array:
    times = np.arange(x.shape[1] - (dimension - 1) * lag)
    distances = [spatial.distance.cdist(p, p, "sqeuclidean") for p in x[:, times[:, None] + lag * np.arange(dimension)]]
    close = np.abs(times[:, None] - times) <= exclude
    nearest = [np.argsort(np.where(close, np.inf, d), axis=1, kind="stable")[:, :neighbors] for d in distances]
    out = []
    for a, b in itertools.permutations(range(len(x)), 2):
        own, given = (np.take_along_axis(distances[a], nearest[c], axis=1).mean(axis=1) for c in (a, b))
        out.append([np.mean(own / given), np.mean(np.log(distances[a].sum(axis=1) / (len(times) - 1) / given))])
    return np.array(out)


def phase(x: Array, rate: float) -> Array:
    n, angles = x.shape[1], []
    count = round(np.exp(0.626 + 0.4 * np.log(n - 1)))
    t = np.arange(1 - n, n) / rate
    for low, top in [(0, 4), (4, 7), (7, 13), (13, 15), (14, 30), (30, 45), (45, 100)]:
        high = min(top, rate / 2)
        envelope = np.exp(-(np.pi * np.sqrt(2) * (high - low) / 2 / stats.norm.ppf(0.975) * t) ** 2)
        taps = np.where(envelope < 1e-7, 0, envelope) * np.exp(1j * np.pi * (low + high) * t)
        angles.append([np.angle(np.convolve(row, taps, "valid")) for row in centred(x)])

    def bins(angle: Array) -> Array:
        return np.asarray((angle % (2 * np.pi) / (2 * np.pi) * count).astype(int))

    def conditional(a: Array, b: Array) -> float:
        return float(sum(abs(np.exp(1j * b[bins(a) == i]).mean()) for i in np.unique(bins(a))) / count)

    return np.array([
        [abs(np.exp(1j * (p[a] - p[b])).mean()), 1 - stats.entropy(np.bincount(bins(p[a] - p[b]))) / np.log(count),
         conditional(p[a], p[b]), conditional(p[b], p[a])]
        for a, b in itertools.combinations(range(len(x)), 2) for p in angles])


def least_squares_with_forgetting(x: Array, order: int, forgetting: float = 0.99) -> Array:
    """Solve directly for what the recursion reaches from a = (1, 0, ...) and P = I."""
    past = np.stack([np.r_[np.zeros(k - 1), x[:-k]] for k in range(1, order + 1)], axis=1)
    weighted = past.T * forgetting ** np.arange(len(past))[::-1]
    prior = forgetting ** len(past) * np.eye(order)
    return np.linalg.solve(weighted @ past + prior, weighted @ x[1:] + prior[0])


def ar(x: Array, rate: float, order: Union[int, str], method: str = "yule_walker") -> Array:
    width = order if isinstance(order, int) else 40
    out = np.zeros((len(x), width))
    for row, coefficients in zip(x, out):
        chosen = width if order != "aic" else min(
            range(1, width + 1), key=lambda m: 2 * m / len(row) + 2 * np.log(yule_walker(row, m, method="mle")[1]))
        coefficients[:chosen] = (least_squares_with_forgetting(stats.zscore(row), chosen) if method == "rls"
                                 else yule_walker(row, chosen, method="mle")[0])
    return out


def filtered(x: Array, taps: Array, causal: bool) -> Array:
    half = len(taps) // 2
    padded = [np.pad(row, (2 * half, 0), "edge") if causal else reflected(row, half) for row in x]
    return np.array([np.convolve(row, taps, "valid") for row in padded])


def reflected(x: Array, by: int) -> Array:
    period = np.r_[x, x[-2:0:-1]]
    return np.take(period, np.arange(-by, len(x) + by), mode="wrap")


def kaiser(cutoffs: list[float], transition: float, attenuation: float, rate: float) -> Optional[Array]:
    length, beta = signal.kaiserord(attenuation, transition / (rate / 2))
    return signal.firwin(length | 1, cutoffs, window=("kaiser", beta), fs=rate) if cutoffs[0] < rate / 2 else None


def decimate(x: Array, rate: float, causal: bool, to: float = 400) -> tuple[Array, float]:
    factor = int(rate // to)
    return filtered(x, signal.firwin(20 * factor + 1, 1 / factor), causal)[:, ::factor], rate / factor


def notch(x: Array, rate: float, causal: bool, hz: float = 60, width: float = 2, transition: float = 3,
          attenuation: float = 60) -> tuple[Array, float]:
    taps = kaiser([hz - width / 2, hz + width / 2], transition, attenuation, rate)
    return x if taps is None else filtered(x, taps, causal), rate


def lowpass(x: Array, rate: float, causal: bool, hz: float = 400) -> tuple[Array, float]:
    taps = kaiser([hz], 30, 60, rate)
    return x if taps is None else filtered(x, taps, causal), rate


def highpass(x: Array, rate: float, causal: bool, hz: float = 0.5) -> tuple[Array, float]:
    sections = signal.butter(2, hz, "highpass", fs=rate, output="sos")
    if causal:
        return signal.sosfilt(sections, x - x[:, :1]), rate
    period = np.c_[x, x[:, -2:0:-1]]
    response = signal.sosfreqz(sections, np.fft.rfftfreq(period.shape[1], 1 / rate), fs=rate)[1]
    return np.fft.irfft(np.fft.rfft(period) * np.abs(response) ** 2)[:, :x.shape[1]], rate


def reference(x: Array, rate: float, causal: bool, to: str) -> tuple[Array, float]:
    return x - x.mean(axis=0) if to == "average" else x[:-1] - x[1:], rate
