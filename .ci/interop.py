#!/usr/bin/env python3
"""Read the emulated scopes with clients that others wrote: sigrok-cli and PyVISA-py.

Usage: interop.py PATH_TO_SFWR

The line is lossless, so the right reading is known in closed form: a burst of 1 V, and 1 us later an
echo of half that from a 150 ohm load. Each reader scales its block by the maker's own formula.
"""

import struct
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import pyvisa
from pyvisa.resources import MessageBasedResource as Scope

SCENARIO = """
version = 1
length_m = 100
load = 150

[cable]
impedance_ohm = 50
velocity_factor = 0.66712819
dc_ohm_per_m = 0
skin_ohm_per_m = 0
loss_tangent = 0

[rig]
tee_capacitance_f = 0
dac_hz = inf
generator_bandwidth_hz = inf
offset_v = 0
noise_v = 0.002
"""
SWEEP = "--first 10MHz --step 100kHz --bursts 3 --period 4us".split()
BURST_V, ECHO_V, ECHO_DELAY_S, BURST_S, TRIGGER_V = 1.0, 0.5, 1e-6, 200e-9, 0.75


@dataclass(frozen=True)
class Trace:
    volts: list[float]
    interval_s: float
    start_s: float | None  # from the trigger; None where the client does not report it


@contextmanager
def emulator(sfwr: str, model: str, scenario: Path) -> Iterator[int]:
    """Run one scope on a free loopback port, and yield that port."""
    command = [sfwr, "emulate", "--model", model, "--listen", "127.0.0.1:0", "--scenario", str(scenario), *SWEEP]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as process:
        try:
            address = process.stdout.readline() if process.stdout else ""
            if not address.startswith("tcp://127.0.0.1:"):
                raise ValueError(f"the emulator printed {address!r} in place of its address")
            yield int(address.rsplit(":", 1)[1])
        finally:
            process.terminate()


@contextmanager
def connected(port: int) -> Iterator[Scope]:
    address = f"TCPIP::127.0.0.1::{port}::SOCKET"
    with pyvisa.ResourceManager("@py").open_resource(address) as scope:
        if not isinstance(scope, Scope):
            raise TypeError(f"{address} does not take messages")
        scope.read_termination = scope.write_termination = "\n"
        scope.timeout = 20_000
        yield scope


def send(scope: Scope, commands: str) -> None:
    for command in commands.split(";"):
        scope.write(command.strip())


def expect(scope: Scope, query: str, reply: str) -> None:
    if (found := scope.query(query)) != reply:
        raise ValueError(f"{query} gave {found!r}, not {reply!r}")


def read_gw(scope: Scope) -> Trace:
    send(scope, ":CHAN2:DISP OFF;:CHAN3:DISP OFF;:CHAN4:DISP OFF;:CHAN1:PROB:RAT 1;:CHAN1:COUP DC")
    send(scope, ":CHAN1:BWL FULL;:CHAN1:INV OFF;:CHAN1:SCAL 0.5;:CHAN1:POS 0.4;:ACQ:MOD SAMP;:ACQ:RECO 1e4")
    send(scope, ":TIM:SCAL 1e-6;:TIM:POS 1e-6;:TRIG:TYP EDG;:TRIG:SOUR CH1;:TRIG:EDG:SLOP RIS")
    send(scope, f":TRIG:LEV {TRIGGER_V};:HEAD ON;:SING")
    expect(scope, ":ACQ1:STAT?", "1")
    header = dict(field.split(",") for field in scope.query(":ACQ1:MEM?").split(";") if "," in field)
    codes = scope.read_binary_values("h", is_big_endian=True)
    interval_s = float(header["Sampling Period"])
    start_s = float(header["Horizontal Position"]) - len(codes) / 2 * interval_s
    return Trace([code * float(header["Vertical Scale"]) / 25 for code in codes], interval_s, start_s)


def set_up_rigol(scope: Scope) -> None:
    send(scope, ":RUN;:CHAN2:DISP OFF;:CHAN3:DISP OFF;:CHAN4:DISP OFF;:CHAN1:PROB 1;:CHAN1:COUP DC")
    send(scope, ":CHAN1:BWL OFF;:CHAN1:SCAL 0.5;:CHAN1:OFFS 0.4;:ACQ:TYPE NORM;:TIM:MAIN:SCAL 5e-7")
    send(scope, ":TIM:MAIN:OFFS 1e-6;:TRIG:MODE EDGE;:TRIG:EDGE:SOUR CHAN1;:TRIG:EDGE:SLOP POS")
    send(scope, f":TRIG:EDGE:LEV {TRIGGER_V}")


def read_rigol(scope: Scope) -> Trace:
    identity = scope.query("*IDN?")
    depth, is_word = (12_000 if ",DS1" in identity else 100_000), ",DHO" in identity
    set_up_rigol(scope)
    send(scope, f":ACQ:MDEP {depth};:SING")
    expect(scope, ":TRIG:STAT?", "STOP")
    send(scope, f":WAV:SOUR CHAN1;:WAV:MODE RAW;:WAV:FORM {'WORD' if is_word else 'BYTE'}")
    *_, xinc, xorigin, _, yinc, yorigin, yref = scope.query_ascii_values(":WAV:PRE?")
    codes: list[float] = []
    for first, last in ((1, depth // 2), (depth // 2 + 1, depth)):
        send(scope, f":WAV:STAR {first};:WAV:STOP {last}")
        codes += scope.query_binary_values(":WAV:DATA?", "H" if is_word else "B")
    return Trace([(code - yorigin - yref) * yinc for code in codes], xinc, xorigin)


def read_siglent_legacy(scope: Scope) -> Trace:
    send(scope, "TRMD AUTO;C2:TRACE OFF;C3:TRACE OFF;C4:TRACE OFF;C1:ATTN 1;C1:CPL D1M;BWL C1,OFF")
    send(scope, "C1:VDIV 500mV;C1:OFST 0.4V;ACQW SAMPLING;TDIV 1US;TRDL 0US;MSIZ 14K")
    send(scope, f"TRSE EDGE,SR,C1,HT,OFF;C1:TRSL POS;C1:TRLV {TRIGGER_V}V;TRMD SINGLE")
    expect(scope, "SAST?", "SAST Stop")
    send(scope, "CHDR OFF;WFSU SP,0,NP,0,FP,0")
    vdiv, offset, tdiv, rate = (float(scope.query(query)) for query in ("C1:VDIV?", "C1:OFST?", "TDIV?", "SARA?"))
    codes = scope.query_binary_values("C1:WF? DAT2", "b")
    return Trace([code * vdiv / 25 - offset for code in codes], 1 / rate, -7 * tdiv)


def read_siglent(scope: Scope) -> Trace:
    identity = scope.query("*IDN?")
    is_word = ",SDS8" in identity  # the others miscount a block of words
    send(scope, ":TRIG:MODE AUTO;:CHAN2:SWIT OFF;:CHAN3:SWIT OFF;:CHAN4:SWIT OFF;:CHAN1:PROB VALUE,1")
    send(scope, ":CHAN1:COUP DC;:CHAN1:IMP ONEMEG;:CHAN1:BWL FULL;:CHAN1:SCAL 0.5;:CHAN1:OFFS 0.4")
    send(scope, ":ACQ:TYPE NORM;:ACQ:MMAN AUTO;:TIM:SCAL 1e-6;:TIM:DEL 1e-6;:TRIG:TYPE EDGE")
    send(scope, f":TRIG:EDGE:SOUR C1;:TRIG:EDGE:SLOP RISING;:TRIG:EDGE:LEV {TRIGGER_V};:TRIG:MODE SINGLE")
    expect(scope, ":TRIG:STAT?", "Stop")
    send(scope, f":WAV:SOUR C1;:WAV:INT 1;:WAV:STAR 0;:WAV:POIN 0;:WAV:WIDT {'WORD' if is_word else 'BYTE'}")
    tdiv = float(scope.query(":TIM:SCAL?"))
    descriptor = bytes(map(int, scope.query_binary_values(":WAV:PRE?", "B")))
    vdiv, offset, per_division = struct.unpack_from("<3f", descriptor, 156)
    if " HD," in identity and not is_word:
        per_division /= 256
    interval_s, delay_s = struct.unpack_from("<fd", descriptor, 176)
    (probe,) = struct.unpack_from("<f", descriptor, 328)
    codes = scope.query_binary_values(":WAV:DATA?", "h" if is_word else "b")
    return Trace([(code * vdiv / per_division - offset) * probe for code in codes], interval_s, delay_s - 5 * tdiv)


def read_keysight(scope: Scope) -> Trace:
    send(scope, ":CHAN2:DISP 0;:CHAN1:PROB 1;:CHAN1:COUP DC;:CHAN1:BWL 0;:CHAN1:SCAL 0.5;:CHAN1:OFFS 0.4")
    send(scope, ":ACQ:TYPE NORM;:TIM:MODE MAIN;:TIM:RANG 1e-5;:TIM:REF LEFT;:TIM:POS 0;:TRIG:MODE EDGE")
    send(scope, f":TRIG:EDGE:SOUR CHAN1;:TRIG:EDGE:SLOP POS;:TRIG:EDGE:LEV {TRIGGER_V};:SING")
    expect(scope, ":TER?", "+1")
    send(scope, ":WAV:SOUR CHAN1;:WAV:POIN:MODE RAW;:WAV:POIN MAX;:WAV:FORM WORD;:WAV:UNS ON")
    *_, xinc, xorigin, xref, yinc, yorigin, yref = scope.query_ascii_values(":WAV:PRE?")
    codes = scope.query_binary_values(":WAV:DATA?", "H", is_big_endian=True)
    return Trace([(code - yref) * yinc + yorigin for code in codes], xinc, xorigin - xref * xinc)


def read_tektronix(scope: Scope) -> Trace:
    identity = scope.query("*IDN?")
    length = 20_000 if ",TBS" in identity else 10_000
    send(scope, "HEAD OFF;SEL:CH2 OFF;SEL:CH3 OFF;SEL:CH4 OFF")
    if ",MSO2" in identity:
        send(scope, "CH1:PROBEF:EXTA 1;HOR:MODE MAN;HOR:SAMPLER 1.25e9")
    else:
        send(scope, "CH1:PRO:GAIN 1;HOR:SCA 1e-6" + (";CH1:TER MEG" if ",MDO" in identity else ""))
    send(scope, f"HOR:RECO {length};HOR:DEL:MOD ON;HOR:DEL:TIM 1e-6;CH1:COUP DC;CH1:BAN FUL;CH1:SCA 0.5")
    send(scope, "CH1:POS 1;CH1:OFFS 0.2;ACQ:MOD SAM;TRIG:A:TYP EDG;TRIG:A:EDGE:SOU CH1;TRIG:A:EDGE:SLO RIS")
    send(scope, f"TRIG:A:LEV:CH1 {TRIGGER_V};ACQ:STOPA SEQ;ACQ:STATE 1")
    expect(scope, "ACQ:STATE?", "0")
    send(scope, f"DAT:SOU CH1;DAT:ENC RIB;DAT:WID 2;DAT:STAR 1;DAT:STOP {length}")
    # The scaling follows the two quoted units, wherever a family puts them.
    fields = scope.query("WFMO?").split(";")
    xincr, xzero, pt_off = map(float, fields[fields.index('"s"') + 1 :][:3])
    ymult, yoff, yzero = map(float, fields[fields.index('"V"') + 1 :][:3])
    codes = scope.query_binary_values("CURV?", "h", is_big_endian=True)
    return Trace([(code - yoff) * ymult + yzero for code in codes], xincr, xzero - pt_off * xincr)


def with_pyvisa(read: Callable[[Scope], Trace]) -> Callable[[int], Trace]:
    def client(port: int) -> Trace:
        with connected(port) as scope:
            return read(scope)

    return client


def sigrok_frame(port: int) -> list[float]:
    """Channel 1 of one live frame."""
    command = ["sigrok-cli", "--driver", f"rigol-ds:conn=tcp-raw/127.0.0.1/{port}", "--channels", "CH1"]
    done = subprocess.run([*command, "--frames", "1", "-O", "analog"], capture_output=True, text=True, timeout=60)
    rows = [row.split() for row in done.stdout.splitlines() if row.startswith("CH1:")]
    if len(rows) != 1200:
        raise ValueError(f"sigrok-cli gave {len(rows)} samples, not 1200: {done.stderr.strip()}")
    return [float(row[1]) * {"V": 1, "mV": 1e-3}[row[2]] for row in rows]


def with_sigrok(port: int) -> Trace:
    sigrok_frame(port)  # in the state that the scope is found in
    with connected(port) as scope:
        set_up_rigol(scope)
        interval_s = float(scope.query(":TIM:SCAL?")) / 100
    return Trace(sigrok_frame(port), interval_s, None)


def check(trace: Trace) -> str:
    """Compare the first whole burst and its echo with the closed form."""
    volts, burst = trace.volts, round(BURST_S / trace.interval_s)
    delay = round(ECHO_DELAY_S / trace.interval_s)

    def first_above(level_v: float, start: int) -> int:
        return next((index for index in range(start, len(volts)) if volts[index] > level_v), len(volts))

    onsets = range(burst, len(volts) - delay - 2 * burst)
    rises = (index for index in onsets if volts[index - 1] <= TRIGGER_V < volts[index])
    sent = next((index for index in rises if max(volts[index - burst : index]) <= TRIGGER_V), None)
    if sent is None:
        raise ValueError(f"no burst in {len(volts)} samples")
    echo = first_above(TRIGGER_V * ECHO_V, sent + 2 * burst)
    readings = [
        ("burst", max(volts[sent : sent + burst]), BURST_V, 0.06),
        ("trough", min(volts[sent : sent + burst]), -BURST_V, 0.06),
        ("echo", max(volts[sent + delay : sent + delay + burst]), ECHO_V, 0.04),
        ("delay/us", (echo - sent) * trace.interval_s * 1e6, ECHO_DELAY_S * 1e6, 0.006),
    ]
    if trace.start_s is not None:
        readings.append(("at trigger", volts[round(-trace.start_s / trace.interval_s)], TRIGGER_V, 0.06))
    for name, found, expected, tolerance in readings:
        if abs(found - expected) > tolerance:
            raise ValueError(f"{name} is {found:.3f}, not {expected} +/- {tolerance}")
    return f"{len(volts)} samples, " + ", ".join(f"{name} {found:.3f}" for name, found, _, _ in readings)


CASES: list[tuple[str, str, Callable[[int], Trace]]] = [
    ("sigrok-cli", "rigol-ds1000z", with_sigrok),
    *(
        ("PyVISA-py", model, with_pyvisa(read))
        for read, models in (
            (read_gw, "gw-mso2000ea gw-gds1000b"),
            (read_rigol, "rigol-ds1000z rigol-mso5000 rigol-dho800 rigol-dho900"),
            (read_siglent_legacy, "siglent-sds1000xe"),
            (read_siglent, "siglent-sds2000xplus siglent-sds800xhd siglent-sds2000xhd"),
            (read_keysight, "keysight-infiniivision"),
            (read_tektronix, "tektronix-tbs2000 tektronix-mdo3000 tektronix-mso2"),
        )
        for model in models.split()
    ),
]


def main(arguments: list[str]) -> int:
    if len(arguments) != 1:
        print(__doc__, file=sys.stderr)
        return 2
    failures = 0
    with tempfile.TemporaryDirectory() as folder:
        scenario = Path(folder, "lossless.toml")
        scenario.write_text(SCENARIO)
        for client, model, read in CASES:
            try:
                with emulator(arguments[0], model, scenario) as port:
                    print(f"ok    {client:<11}{model:<24}{check(read(port))}", flush=True)
            except (OSError, ValueError, subprocess.SubprocessError, pyvisa.Error) as error:
                failures += 1
                print(f"FAIL  {client:<11}{model:<24}{error}", flush=True)
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
