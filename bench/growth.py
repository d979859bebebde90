"""How the time grows with the page: each kind of content at one size, and at ten times that size."""

import statistics
from collections.abc import Callable

import practice
import serving
import ways

FACTOR = 10
MAX_RATIO = 15
SENTENCE = "The tide rose past the mark on the pier, and the boats swung round on their moorings. "
LAST_WORDS = "Here the page ends."


def text(paragraphs: int) -> str:
    return "".join(f"<p>Paragraph <b>{number}</b>. {SENTENCE * 5}</p>" for number in range(paragraphs))


def table(rows: int) -> str:
    cells = (f"<tr><td>{row}<td>Rope, {row % 40} mm<td>{row * 7 % 997}.00<td>In stock" for row in range(rows))
    return f"<table border><thead><tr><th>Number<th>Item<th>Price<th>State<tbody>{''.join(cells)}</table>"


def code(lines: int) -> str:
    """One block of one text node, in columns of tabs."""
    return (
        "<pre>"
        + "".join(f"{line}\tload\tr{line % 16}, [r1 + {line % 256}]\t; next\n" for line in range(lines))
        + "</pre>"
    )


def nesting(depth: int) -> str:
    """Threads of replies, each inside the one before."""
    return ("".join(f"<div><p>Reply {level}. {SENTENCE}</p>" for level in range(depth)) + "</div>" * depth) * 10


# Each small page fills over ten sheets, or the fixed cost of a job would hide the growth. Chrome's parser nests no
# deeper than 512.
KINDS: dict[str, tuple[Callable[[int], str], int]] = {
    "text": (text, 200),
    "table": (table, 500),
    "code": (code, 1200),
    "nesting": (nesting, 45),
}


def run(pagefit: str, chrome: str, only: str, rounds: int) -> bool:
    """Prints a row for each kind, and returns whether every page was converted to its end."""
    kinds = [kind for kind in KINDS if only in kind]
    if not kinds:
        raise SystemExit(f"no kind has {only} in its name")
    print(f"Medians of {rounds} rounds through a warm `serve`. The ratio should be at most {MAX_RATIO}.")
    print(f"{'':10}{'small s':>10}{'large s':>10}{'ratio':>8}")
    with serving.server(pagefit, "--chrome", chrome) as (port, _):
        outcomes = [measure(kind, f"http://127.0.0.1:{port}", rounds) for kind in kinds]
    return all(outcomes)


def measure(kind: str, server: str, rounds: int) -> bool:
    def convert(html: str) -> ways.Result:
        return ways.ask(server, {"html": html, "options": {"timeout": "10m"}})

    make, size = KINDS[kind]
    pages = [f"<!doctype html><title>{kind}</title>{make(count)}<p>{LAST_WORDS}" for count in (size, size * FACTOR)]
    small: list[float] = []
    large: list[float] = []
    notices = set()
    for _ in range(rounds):
        for html, seconds in zip(pages, (small, large), strict=True):
            took, result = ways.timed(convert, html)
            if result.error or LAST_WORDS not in practice.text_of(result.pdf):
                print(f"{kind:10}failed at {len(html) // 1000} kB: {result.error or 'its end is missing'}")
                return False
            seconds.append(took)
            notices |= set(result.notices)
    ratio = statistics.median(long / short for short, long in zip(small, large, strict=True))
    print(
        f"{kind:10}{statistics.median(small):10.2f}{statistics.median(large):10.2f}{ratio:8.1f}", *notices, flush=True
    )
    return True
