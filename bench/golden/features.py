"""Write features/testdata/golden.json: every family and filter on generated signals, by NumPy, SciPy and statsmodels.

    python3 bench/golden/features.py

The signals are not stored. `generate` here and in features/signal_test.go give the same bits.
"""

import base64
import json
import pathlib
from typing import Any

import numpy as np

import features_reference as reference
from features_reference import Array

Step = tuple[str, dict[str, Any]]


def generate(channels: int, samples: int, seed: int, smooth: int, whole: bool) -> Array:
    """Return coupled resonators driven by noise, low-passed `smooth` times, and rounded if `whole`."""
    state = seed
    x = np.zeros((channels, samples))
    for c in range(channels):
        last = before = 0.0
        filtered = [0.0] * smooth
        for t in range(samples):
            state = (state * 6364136223846793005 + 1442695040888963407) % 2**64
            value = ((state >> 11) / 2**53 - 0.5) * 40 + (1.5 - (c % 7) / 4) * last - 0.75 * before
            before, last = last, value
            for i in range(smooth):
                value = filtered[i] = filtered[i] * 0.875 + value * 0.125
            x[c, t] = value + (x[c - 1, t - 3] * 0.5 if c > 0 and t >= 3 else 0.0) + 3
    return np.floor(x) if whole else x


def plain(*names: str) -> list[Step]:
    return [(name, {}) for name in names]


RAT = plain("mean", "variance", "line_length", "spectrum", "wavelet", "xcorr", "coherence", "interdependence", "phase")
COURSE = plain("fractal", "hjorth", "skewness", "kurtosis", "band_energy", "fft")
KAGGLE = plain("se", "plv", "hills") + [("var", {"lag": 2})]
BANDS = plain("log_band_power", "log_band_share", "spectral_entropy", "spectral_edge", "band_covariance")
AR: list[Step] = [("ar", {"order": order, "method": method})
                  for order in (30, 5, "aic") for method in ("yule_walker", "rls")]

# name, channels, samples, rate, smooth, whole, families
WINDOWS: list[tuple[str, int, int, float, int, bool, list[Step]]] = [
    ("dog", 16, 400, 399.61, 0, False, KAGGLE + plain("correlation", "line_length")),
    ("decimated", 9, 417, 5000 / 12, 0, False, KAGGLE + plain("xcorr", "interdependence", "wavelet", "mean") + [
        ("var", {"lag": 1}), ("ar", {"order": 4}), ("coherence", {"min": 20, "max": 25, "segment": 0.1})]),
    ("wide", 19, 250, 250, 0, False, plain("plv", "xcorr") + [("se", {"max": 30, "bands": 4}), ("var", {"lag": 1})]),
    ("rat 1 s", 4, 200, 200, 0, False, RAT + [("var", {"lag": 7})]),
    ("rat 5 s, whole numbers", 3, 1000, 200, 0, True, RAT + plain("fractal") + [
        ("interdependence", {"dimension": 3, "lag": 2, "neighbors": 2}),
        ("interdependence", {"dimension": 4, "lag": 7, "neighbors": 9, "exclude": 12})]),
    ("bonn", 1, 174, 173.61, 0, True, AR + COURSE + plain("se", "spectrum", "wavelet") + [("var", {"lag": 3})]),
    ("slow", 2, 201, 100, 0, False, RAT + plain("se", "hills", "band_power") + [("fft", {"min": 3, "log": False})]),
    ("patient", 3, 5000, 5000, 0, False, KAGGLE + COURSE + [
        ("spectrogram", {"frames": 5, "bins": 20}), ("spectrogram", {"frames": 3, "bins": 16, "log": True})]),
    ("patient, ill-conditioned", 4, 5000, 5000, 6, False, [("var", {"lag": 7}), ("var", {"lag": 2})]),
    ("odd resampling", 3, 501, 499.9, 0, False, plain("hills") + [("spectrogram", {"frames": 4, "segment": 0.05})]),
    ("minute", 2, 23977, 399.61, 0, False, plain("band_power", "correlation", "variance", "se", "plv") + [
        ("band_power", {"dc": True}), ("ar", {"order": 6, "method": "rls"})]),
    ("scalp", 23, 256, 256, 0, True, BANDS),
    ("scalp, tapered", 9, 512, 256, 1, False, [(name, {"taper": True}) for name, _ in BANDS]),
    ("one channel, odd length", 1, 347, 173.61, 0, False, BANDS),
    ("own edges", 3, 200, 100, 0, False, [
        ("log_band_power", {"edges": [0, 2.5, 11, 60, 80]}), ("log_band_share", {"edges": [6, 10], "taper": True}),
        ("spectral_entropy", {"min": 0, "max": 20}), ("spectral_edge", {"share": 0.5, "min": 2, "max": 30}),
        ("band_covariance", {"edges": list(range(0, 60, 5)), "shrinkage": 0.001})]),
]

# name, channels, samples, rate, steps
CHAINS: list[tuple[str, int, int, float, list[Step]]] = [
    ("notch longer than the clip", 1, 400, 399.61, plain("notch")),
    ("gentle notch", 1, 300, 256, [("notch", {"hz": 50, "width": 4, "transition": 8, "attenuation": 40})]),
    ("low-pass", 1, 300, 256, [("lowpass", {"hz": 40})]),
    ("decimation", 1, 5000, 5000, plain("decimate")),
    ("fitzgerald", 1, 5000, 5000, plain("decimate", "notch", "lowpass")),
    ("average", 3, 150, 200, [("reference", {"to": "average"}), ("decimate", {"to": 60})]),
    ("bipolar", 3, 50, 200, [("reference", {"to": "bipolar"})]),
    ("high-pass", 2, 400, 256, plain("highpass")),
    ("high-pass that forgets within the signal", 1, 600, 200, [("highpass", {"hz": 8})]),
]


def packed(values: Array) -> str:
    return base64.b64encode(np.asarray(values, dtype="<f4").tobytes()).decode()


def main() -> None:
    windows: list[dict[str, Any]] = []
    chains = []
    for name, channels, samples, rate, smooth, whole, families in WINDOWS:
        signal = {"channels": channels, "samples": samples, "seed": len(windows) + 1, "smooth": smooth, "whole": whole}
        x = generate(channels, samples, len(windows) + 1, smooth, whole)
        windows.append({"name": name, "signal": signal, "rate": rate, "families": [
            {"name": family, "params": params, "values": packed(getattr(reference, family)(x, rate, **params))}
            for family, params in families]})
    for name, channels, samples, rate, steps in CHAINS:
        chain: dict[str, Any] = {
            "name": name, "signal": {"channels": channels, "samples": samples, "seed": 100}, "rate": rate,
            "steps": [{"name": step, "params": params} for step, params in steps]}
        for mode in ("clip", "causal"):
            x, now = generate(channels, samples, 100, 0, False), rate
            for step, params in steps:
                x, now = getattr(reference, step)(x, now, mode == "causal", **params)
            chain[mode] = packed(x)
        chains.append(chain)
    path = pathlib.Path(__file__).resolve().parents[2] / "features" / "testdata" / "golden.json"
    path.write_text(json.dumps({"windows": windows, "chains": chains}, indent=1) + "\n")


if __name__ == "__main__":
    main()
