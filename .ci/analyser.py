#!/usr/bin/env python3
"""Read the emulated NanoVNA V2 with scikit-rf's own client, and compare its one-port correction with sfwr's.

Usage: analyser.py PATH_TO_SFWR

The line is lossless, so its reflection is known in closed form: half of the wave, 300 ns later, from a
150 ohm load. Three things must then agree with scikit-rf's correction:

1. of its own sweeps: the closed form, which shows that the emulator speaks the protocol;
2. of the same: what sfwr measures by itself, from its own calibration;
3. of its sweep of the line by the standards that sfwr stored: the closed form again.
"""

import json
import os
import subprocess
import sys
import tempfile
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import skrf
from numpy.typing import NDArray
from skrf.calibration import OnePort
from skrf.vi.vna.nanovna import NanoVNAv2

SCENARIO = """
version = 1
length_m = 30
load = 150

[cable]
impedance_ohm = 50
velocity_factor = 0.66712819
dc_ohm_per_m = 0
skin_ohm_per_m = 0
loss_tangent = 0
"""
ECHO, ECHO_DELAY_S = 0.5, 300e-9
STANDARDS = {"open": 1.0, "short": -1.0, "load": 0.0}
# The emulator's noise leaves an rms of 0.0015 between two corrected sweeps. Uncorrected, the port is out by 0.4.
MOST_RMS, LEAST_RAW_RMS = 0.003, 0.1

Sweep = NDArray[np.complex128]


@dataclass(frozen=True)
class Emulator:
    process: subprocess.Popen[str]
    port: str

    def attach(self, what: str) -> None:
        if (reply := tell(self.process, what)) != "ok":
            raise ValueError(f"the emulator answered {what!r} with {reply!r}")


def tell(process: subprocess.Popen[str], line: str) -> str:
    print(line, file=process.stdin, flush=True)
    return listen(process)


def listen(process: subprocess.Popen[str]) -> str:
    return process.stdout.readline().strip() if process.stdout else ""


@contextmanager
def running(command: list[str]) -> Iterator[subprocess.Popen[str]]:
    """Both programs end by themselves once their input is closed."""
    process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
    try:
        yield process
    finally:
        _, errors = process.communicate(timeout=120)
        if process.returncode != 0:
            raise ValueError(f"{' '.join(command)} ended with status {process.returncode}: {errors}")


def measure_with_sfwr(sfwr: str, emulator: Emulator, home: Path) -> tuple[skrf.Network, dict[str, Sweep]]:
    """The corrected sweep of the line, and the uncorrected ones of the standards."""
    with running([sfwr, "calibrate", "--vna", emulator.port]) as calibration:
        listen(calibration)
        listen(calibration)
        for standard in STANDARDS:
            emulator.attach(standard)
            tell(calibration, "")
    emulator.attach("plug")
    saved = home / "line.sfwr"
    command = [sfwr, "locate", "--vna", emulator.port, "--profile", "rg58", "--save", str(saved)]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, timeout=120)
    record = json.loads(saved.read_text())["data"]["record"]["network"]
    stored = tomllib.loads(next(home.glob("calibrations/*.toml")).read_text())
    line = network(skrf.Frequency.from_f(record["frequencies_hz"], unit="Hz"), complexes(record["s11"]))
    return line, {standard: complexes(stored[standard]) for standard in STANDARDS}


def measure_with_skrf(emulator: Emulator, frequency: skrf.Frequency) -> dict[str, Sweep]:
    """Uncorrected sweeps of the standards, and of the line as "plug"."""
    analyser = NanoVNAv2(f"ASRL{emulator.port}::INSTR")
    analyser.frequency = frequency
    analyser.get_s11_s21()  # in the first pass the analyser measures its internal reference
    sweeps = {}
    for what in [*STANDARDS, "plug"]:
        emulator.attach(what)
        sweeps[what] = analyser.get_s11_s21()[0].s[:, 0, 0]
    return sweeps


def complexes(pairs: list[list[float]]) -> Sweep:
    return np.array([complex(*pair) for pair in pairs])


def network(frequency: skrf.Frequency, s11: Sweep) -> skrf.Network:
    return skrf.Network(frequency=frequency, s=s11, z0=50)


def corrected(frequency: skrf.Frequency, standards: dict[str, Sweep], raw: Sweep) -> Sweep:
    calibration = OnePort(
        measured=[network(frequency, standards[name]) for name in STANDARDS],
        ideals=[network(frequency, np.full(len(raw), complex(gamma))) for gamma in STANDARDS.values()],
    )
    return np.asarray(calibration.apply_cal(network(frequency, raw)).s[:, 0, 0])


def rms(difference: Sweep) -> float:
    return float(np.sqrt(np.mean(np.abs(difference) ** 2)))


def main(arguments: list[str]) -> int:
    if len(arguments) != 1:
        print(__doc__, file=sys.stderr)
        return 2
    with tempfile.TemporaryDirectory() as folder:
        os.environ["SFWR_HOME"] = folder
        scenario = Path(folder, "lossless.toml")
        scenario.write_text(SCENARIO)
        flags = ["--model", "nanovna-v2", "--pty", "--control", "--scenario", str(scenario)]
        with running([arguments[0], "emulate", *flags]) as process:
            emulator = Emulator(process, listen(process))
            ours, our_standards = measure_with_sfwr(arguments[0], emulator, Path(folder))
            raw = measure_with_skrf(emulator, ours.frequency)
    true = ECHO * np.exp(-2j * np.pi * ours.f * ECHO_DELAY_S)
    theirs = corrected(ours.frequency, raw, raw["plug"])
    by_our_standards = corrected(ours.frequency, our_standards, raw["plug"])
    checks = [
        ("the bare port against the closed form", rms(raw["plug"] - true), LEAST_RAW_RMS, np.inf),
        ("its correction against the closed form", rms(theirs - true), 0, MOST_RMS),
        ("its correction against sfwr's", rms(theirs - ours.s[:, 0, 0]), 0, MOST_RMS),
        ("its correction by sfwr's stored standards", rms(by_our_standards - true), 0, MOST_RMS),
    ]
    verdicts = [least <= found <= most for _, found, least, most in checks]
    for (name, found, _, _), is_met in zip(checks, verdicts):
        print(f"{'ok' if is_met else 'FAIL':<6}{'scikit-rf':<11}{'nanovna-v2':<24}{name}: rms {found:.4f}")
    return 0 if all(verdicts) else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
