"""Runs the practice web of tests/web, and checks a PDF against its page list."""

import contextlib
import json
import subprocess
import unicodedata
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

SERVE = Path(__file__).parent.parent / "tests" / "web" / "serve.js"
DPI = 24
# A picture is there if this much of the paper has its colour, give or take what compression does to a channel.
MIN_SQUARE_INCHES = 4
COLOUR_TOLERANCE = 20


@dataclass
class Page:
    name: str
    url: str
    sentences: list[str]
    pictures: dict[str, list[int]]
    lacks: list[str]


@dataclass
class Web:
    home: str
    hosts: list[str]
    ports: list[int]
    pages: list[Page]


@contextlib.contextmanager
def serve() -> Iterator[Web]:
    with subprocess.Popen(["node", SERVE], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as server:
        assert server.stdout
        line = server.stdout.readline()
        if not line:
            raise SystemExit("the practice web did not start")
        about = json.loads(line)
        yield Web(**about | {"pages": [Page(**page) for page in about["pages"]]})


def faults(page: Page, pdf: bytes) -> list[str]:
    """What keeps the PDF from being the whole page."""
    text, areas = letters(text_of(pdf)), colour_areas(pdf)

    def is_shown(colour: list[int]) -> bool:
        near = (
            area for area, own in areas if all(abs(a - b) < COLOUR_TOLERANCE for a, b in zip(own, colour, strict=True))
        )
        return sum(near) >= MIN_SQUARE_INCHES

    return [
        *(f'lacks "{sentence}"' for sentence in page.sentences if letters(sentence) not in text),
        *(f"lacks {name}" for name, colour in page.pictures.items() if not is_shown(colour)),
        *(f'shows "{sentence}"' for sentence in page.lacks if letters(sentence) in text),
    ]


def text_of(pdf: bytes) -> str:
    return subprocess.check_output(["pdftotext", "-layout", "-", "-"], input=pdf).decode()


def letters(text: str) -> str:
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", text)))


def colour_areas(pdf: bytes) -> list[tuple[float, bytes]]:
    """The square inches that each colour covers, on each page."""
    sheets = subprocess.check_output(["pdftoppm", "-r", str(DPI), "-"], input=pdf)
    areas = []
    while sheets:
        _, size, _, rest = sheets.split(b"\n", 3)
        width, height = map(int, size.split())
        pixels, sheets = rest[: 3 * width * height], rest[3 * width * height :]
        counts = Counter(pixels[at : at + 3] for at in range(0, len(pixels), 3))
        areas += [(count / DPI**2, colour) for colour, count in counts.items()]
    return areas
