#!/usr/bin/env python3
"""Runs the real console in tmux and saves its screen as SVG.

    cargo build --release && python3 demo/picture.py

writes docs/console.svg. Blocks, rules and braille dots are drawn as shapes, so that the picture
does not depend on the reader's fonts.
"""

import argparse
import html
import itertools
import os
import re
import subprocess
import tempfile
import time
from collections import defaultdict
from dataclasses import dataclass, replace
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
WIDTH, HEIGHT, MARGIN = 9, 18, 14
TEXT, BACKGROUND = "#d6dae0", "#14171c"
BASIC = (
    "#000000 #cc3e44 #7fc97f #e8c268 #2f5fd0 #c88fe0 #56c8d8 #b8bcc4 "
    "#666c76 #ff7b72 #a0e0a0 #ffe08a #7aa7ff #e0b0ff #90e8f0 #ffffff"
).split()
# The arms of each box-drawing glyph: left, right, up, down. 2 is heavy.
ARMS = dict(zip("─━│┌┐└┘╭╮╰╯├┤┬┴┣┫", (
    "1100 2200 0011 0101 1001 0110 1010 0101 1001 0110 1010 0111 1011 1101 1110 0222 2022"
).split()))
BLOCKS = {"█": (0, HEIGHT), "▀": (0, HEIGHT // 2), "▄": (HEIGHT // 2, HEIGHT // 2)}
BRAILLE_DOTS = [(0, 0), (0, 1), (0, 2), (1, 0), (1, 1), (1, 2), (0, 3), (1, 3)]


@dataclass(frozen=True)
class Pen:
    text: str = TEXT
    background: str = BACKGROUND
    attributes: frozenset[int] = frozenset()

    def colours(self) -> tuple[str, str]:
        text = BASIC[8] if 2 in self.attributes else self.text
        return (self.background, text) if 7 in self.attributes else (text, self.background)


def indexed(index: int) -> str:
    if index < 16:
        return BASIC[index]
    if index >= 232:
        return "#" + f"{8 + 10 * (index - 232):02x}" * 3
    levels = [(index - 16) // 36, (index - 16) // 6 % 6, (index - 16) % 6]
    return "#" + "".join(f"{level and 55 + 40 * level:02x}" for level in levels)


def changed(pen: Pen, parameters: str) -> Pen:
    codes = iter(int(code or 0) for code in parameters.split(";"))
    for code in codes:
        layer = "background" if code // 10 in (4, 10) else "text"
        if code == 0:
            pen = Pen()
        elif code < 10:
            pen = replace(pen, attributes=pen.attributes | {code})
        elif code in (38, 48):
            _, index = next(codes), next(codes)
            pen = replace(pen, **{layer: indexed(index)})
        elif code in (39, 49):
            pen = replace(pen, **{layer: getattr(Pen, layer)})
        elif code >= 30:
            pen = replace(pen, **{layer: BASIC[code % 10 + 8 * (code >= 90)]})
    return pen


def cells_of(screen: str) -> list[list[tuple[str, Pen]]]:
    pen, rows = Pen(), []
    for line in screen.splitlines():
        rows.append([])
        for parameters, glyph in re.findall(r"\x1b\[([\d;]*)m|(.)", line):
            if glyph:
                rows[-1].append((glyph, pen))
            else:
                pen = changed(pen, parameters)
    return rows


def box(x: float, y: float, width: float, height: float) -> str:
    return f"M{x:g} {y:g}h{width:g}v{height:g}h{-width:g}z"


def shape(glyph: str, x: int, y: int) -> str | None:
    """The outline of a glyph that is drawn and not typeset."""
    middle_x, middle_y = x + WIDTH // 2, y + HEIGHT // 2
    if glyph in BLOCKS:
        return box(x, y + BLOCKS[glyph][0], WIDTH, BLOCKS[glyph][1])
    if glyph in ARMS:
        left, right, up, down = (int(arm) for arm in ARMS[glyph])
        arms = [
            (x, middle_y, WIDTH // 2 + 1, left),
            (middle_x, middle_y, WIDTH - WIDTH // 2, right),
            (middle_x, y, up, HEIGHT // 2 + 1),
            (middle_x, middle_y, down, HEIGHT // 2),
        ]
        return "".join(box(*arm) for arm in arms if all(arm[2:]))
    if 0x2800 <= ord(glyph) <= 0x28FF:
        dots = (dot for bit, dot in enumerate(BRAILLE_DOTS) if ord(glyph) >> bit & 1)
        return "".join(box(x + 1 + 4.5 * column, y + 1 + 4.5 * row, 2.5, 2.5) for column, row in dots)
    return None


def svg_of(screen: str, columns: int) -> str:
    rows = cells_of(screen)
    backgrounds: dict[str, str] = defaultdict(str)
    shapes: dict[str, str] = defaultdict(str)
    texts = []
    for line, row in enumerate(rows):
        y = MARGIN + line * HEIGHT
        for pen, run in itertools.groupby(enumerate(row), key=lambda cell: cell[1][1]):
            glyphs = [(MARGIN + column * WIDTH, glyph) for column, (glyph, _) in run]
            ink, background = pen.colours()
            if background != BACKGROUND:
                backgrounds[background] += box(glyphs[0][0], y, len(glyphs) * WIDTH, HEIGHT)
            if 4 in pen.attributes:
                shapes[ink] += box(glyphs[0][0], y + HEIGHT - 2, len(glyphs) * WIDTH, 1)
            shapes[ink] += "".join(shape(glyph, x, y) or "" for x, glyph in glyphs)
            bold = ' font-weight="bold"' if 1 in pen.attributes else ""
            # Each letter is placed by itself, since not every viewer heeds a list of positions.
            letters = "".join(
                f'<tspan x="{x}">{html.escape(glyph)}</tspan>'
                for x, glyph in glyphs
                if glyph != " " and shape(glyph, x, y) is None
            )
            if letters:
                texts.append(f'<text y="{y + 14}" fill="{ink}"{bold}>{letters}</text>')
    width, height = columns * WIDTH + 2 * MARGIN, len(rows) * HEIGHT + 2 * MARGIN
    paths = [f'<path fill="{fill}" d="{d}"/>' for fill, d in [*backgrounds.items(), *shapes.items()] if d]
    return "\n".join([
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}"'
        ' font-family="DejaVu Sans Mono,Menlo,Consolas,monospace" font-size="15">',
        "<title>The sfwr console, measuring a simulated cable</title>",
        f'<rect width="{width}" height="{height}" rx="8" fill="{BACKGROUND}"/>',
        *paths,
        *texts,
        "</svg>\n",
    ])


def capture(binary: Path, columns: int, rows: int) -> str:
    with tempfile.TemporaryDirectory() as home:
        environment = {"PATH": os.environ["PATH"], "SFWR_HOME": home, "LANG": "C.UTF-8"}

        def tmux(*arguments: str) -> str:
            command = ["tmux", "-u", "-f", os.devnull, "-S", f"{home}/tmux", *arguments]
            return subprocess.run(command, env=environment, check=True, capture_output=True, encoding="utf-8").stdout

        tmux("new-session", "-d", "-x", str(columns), "-y", str(rows), str(binary), "--demo", "--colors", "256")
        try:
            for keys, awaited in [("", "LIVE"), ("ddd", r"(?s)Several faults.*sweep 4")]:
                tmux("send-keys", "-l", keys)
                deadline = time.monotonic() + 30
                while not re.search(awaited, screen := tmux("capture-pane", "-p", "-e", "-N")):
                    if time.monotonic() > deadline:
                        raise SystemExit(f"the console never showed {awaited}:\n{screen}")
                    time.sleep(0.02)
            # A capture can fall in the middle of a frame.
            while (again := tmux("capture-pane", "-p", "-e", "-N")) != screen:
                screen = again
            return screen
        finally:
            tmux("kill-server")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--binary", type=Path, default=ROOT / "target/release/sfwr")
    parser.add_argument("--output", type=Path, default=ROOT / "docs/console.svg")
    parser.add_argument("--size", type=int, nargs=2, default=[108, 38], metavar=("COLUMNS", "ROWS"))
    arguments = parser.parse_args()
    screen = capture(arguments.binary.resolve(), *arguments.size)
    arguments.output.write_text(svg_of(screen, arguments.size[0]), encoding="utf-8")


if __name__ == "__main__":
    main()
