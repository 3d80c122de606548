"""Feature extraction in NumPy and SciPy, vectorised over windows and channels, in float64.

    extraction.py WORK SIGNAL VALUES

It checks its results against szsweep's VALUES, and reports its best pass over several sizes of batch, since batches
that fit in the cache are often faster than all windows at once.
"""

import sys
import time
from typing import Callable

import numpy as np
from scipy import fft, linalg

from extraction_rats import Array, Bank, rows
from harness import read_matrix, report

DOG_RATE, SCALP_RATE = 400, 256


def se(x: Array) -> Array:
    z = fft.rfft(x)[..., :100]
    band = (np.arange(100) / 2.5).astype(int)
    means = (band[:, None] == np.arange(40)) / np.bincount(band)
    return np.asarray((z.real**2 + z.imag**2).reshape(-1, 100) @ means).reshape(len(x), -1)


def plv(x: Array) -> Array:
    spectrum = fft.rfft(x)
    spectrum *= -1j
    imaginary = fft.irfft(spectrum, overwrite_x=True)
    gain = 1 / np.sqrt(x * x + imaginary * imaginary)
    channels = x.shape[1]
    unit = np.empty((len(x), 2 * channels, x.shape[2]))
    np.multiply(x, gain, out=unit[:, :channels])
    np.multiply(imaginary, gain, out=unit[:, channels:])
    g = unit @ unit.swapaxes(1, 2)
    a, b = np.triu_indices(channels, 1)
    re, im = g[:, a, b] + g[:, a + channels, b + channels], g[:, a + channels, b] - g[:, a, b + channels]
    return np.asarray(np.sqrt(re * re + im * im) / x.shape[2])


def var(x: Array) -> Array:
    channels = x.shape[1]
    x = x - x.mean(axis=2, keepdims=True)
    stacked = np.concatenate([x[..., 1:-1], x[..., :-2], x[..., 2:]], axis=1)
    g, p = stacked @ stacked.swapaxes(1, 2), 2 * channels
    solution = np.stack([linalg.lapack.dposv(m[:p, :p], m[:p, p:])[1] for m in g])
    noise = (g[:, p:, p:] - g[:, p:, :p] @ solution) / stacked.shape[2]
    a, b = np.triu_indices(channels)
    return rows(solution.reshape(-1, 2, channels, channels).swapaxes(2, 3), noise[:, a, b])


def similarity(x: Array) -> Array:
    x = x - x.mean(axis=1, keepdims=True)
    x /= np.sqrt(np.einsum("wct,wct->wt", x, x))[:, None]
    x -= x.mean(axis=2, keepdims=True)
    g = x @ x.swapaxes(1, 2)
    norms = np.sqrt(np.einsum("wcc->wc", g))
    g /= norms[:, :, None] * norms[:, None]
    a, b = np.triu_indices(x.shape[1], 1)
    return rows(g[:, a, b], np.sort(np.abs(np.linalg.eigvalsh(g))))


def hills(x: Array) -> Array:
    z = fft.rfft(x)[..., 1:48]
    logs = 0.5 * np.log10(z.real**2 + z.imag**2)
    return rows(similarity(logs), similarity(x), logs)


def bands(x: Array) -> Array:
    z = fft.rfft(x)[..., 1:]
    power = z.real**2 + z.imag**2
    hz, edges = np.arange(1, 129)[:, None], np.array([0.5, 4, 8, 13, 20, 30, 50, 70])
    weights = np.c_[(hz >= edges[:-1]) & (hz < edges[1:]), np.where(hz < 128, 1, 0.5)] * (2 / SCALP_RATE**2)
    logs = np.log10(power.reshape(-1, 128) @ weights).reshape(len(x), -1, len(edges))
    return rows(logs[..., :-1], logs[..., :-1] - logs[..., -1:])


def shape(x: Array) -> Array:
    z = fft.rfft(x)[..., 1:70]
    power = z.real**2 + z.imag**2
    running = power.cumsum(axis=2)
    total = running[..., -1]
    entropy = (np.log(total) - np.einsum("wck,wck->wc", power, np.log(power)) / total) / np.log(69)
    at = (running >= 0.9 * total[..., None]).argmax(axis=2)[..., None]
    beyond = (np.take_along_axis(running, at, 2) - 0.9 * total[..., None]) / np.take_along_axis(power, at, 2)
    return rows(entropy, at + 1.5 - beyond)


def covariance(x: Array) -> Array:
    z = fft.rfft(x)
    z[..., -1] *= np.sqrt(0.5)
    parts, edges, channels = z.view(np.float64), [1, 4, 8, 15, 30, 90, 129], x.shape[1]
    cuts = [parts[..., 2 * low:2 * high] for low, high in zip(edges, edges[1:])]
    values, vectors = np.linalg.eigh(np.stack([cut @ cut.swapaxes(1, 2) for cut in cuts], axis=1))
    logs = np.log((0.95 * values + 0.05 * values.mean(axis=2, keepdims=True)) * (2 / SCALP_RATE**2))
    a, b = np.triu_indices(channels)
    upper = ((vectors * logs[:, :, None]) @ vectors.swapaxes(2, 3))[:, :, a, b] * np.where(a == b, 1, np.sqrt(2))
    return rows(upper.swapaxes(1, 2))


ON_CLIPS = {
    "se": (se, DOG_RATE), "plv": (plv, DOG_RATE), "var": (var, DOG_RATE), "hills": (hills, DOG_RATE),
    "bands": (bands, SCALP_RATE), "shape": (shape, SCALP_RATE), "covariance": (covariance, SCALP_RATE),
}


def on_clips(family: Callable[[Array], Array], rate: int, signal: Array) -> Callable[[int], Array]:
    clips = np.ascontiguousarray(signal.reshape(len(signal), -1, rate).swapaxes(0, 1))
    return lambda batch: np.concatenate([family(clips[i:i + batch]) for i in range(0, len(clips), batch)])


def on_rats(signal: Array) -> Callable[[int], Array]:
    longest = np.lib.stride_tricks.sliding_window_view(signal, 1000, axis=1)[:, ::200].swapaxes(0, 1)

    def run(batch: int) -> Array:
        banks = [Bank(n, len(signal)) for n in (200, 400, 1000)]
        return np.concatenate([rows(*(bank(longest[i:i + batch, :, -bank.n:]) for bank in banks))
                               for i in range(0, len(longest), batch)])
    return run


def main() -> None:
    work, signal, expected = sys.argv[1], read_matrix(sys.argv[2]).T.astype(np.float64), read_matrix(sys.argv[3]).T
    if work == "rats":
        run, batches = on_rats(signal), [16, 4, 1, 4]
    else:
        run = on_clips(*ON_CLIPS[work], signal)
        batches = [4, 8, 16, 64, len(expected)] * 2
    times = []
    for batch in batches:
        start = time.process_time()
        values = run(batch)
        times.append(time.process_time() - start)
        np.testing.assert_allclose(values, expected, rtol=1e-6, atol=1e-9)
    report(min(times))


if __name__ == "__main__":
    main()
