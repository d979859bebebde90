"""Scores any tool's page breaks, by finding each paragraph's letters in what poppler reads from each page.

Right-to-left text is not found that way and is left out, so the counts are lower bounds.
"""

import re
import subprocess
import unicodedata
from pathlib import Path

from playwright.sync_api import sync_playwright

# Paragraphs and code blocks up to a third of a page tall, and headings.
LIST_BLOCKS = """() => ['p, pre, .para', 'h1, h2, h3, h4'].map(selector => [...document.querySelectorAll(selector)]
    .filter(block => block.offsetHeight && block.offsetHeight <= 320).map(block => block.innerText))"""
Blocks = tuple[list[str], list[str]]


def letters(text: str) -> str:
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", text))


def list_blocks(chrome: str, urls: list[str]) -> list[Blocks]:
    found = []
    with sync_playwright() as playwright:
        tab = playwright.chromium.launch(executable_path=chrome).new_page(viewport={"width": 720, "height": 960})
        tab.emulate_media(media="print")
        for url in urls:
            tab.goto(url)
            paragraphs, headings = ([letters(text) for text in texts] for texts in tab.evaluate(LIST_BLOCKS))
            found.append(
                ([text for text in paragraphs if len(text) > 40], [text for text in headings if len(text) > 8])
            )
    return found


def empty_shares(pdf: Path) -> list[float]:
    """For each page, the share of its height, within half-inch margins, below the last mark."""
    width, height, margin = 170, 220, 10
    command = ["pdftoppm", "-gray", "-scale-to-x", str(width), "-scale-to-y", str(height), str(pdf)]
    pictures = subprocess.run(command, capture_output=True, check=True).stdout.split(b"P5\n170 220\n255\n")[1:]
    shares = []
    for pixels in pictures:
        rows = [pixels[y * width + 2 * margin : (y + 1) * width - 2 * margin] for y in range(margin, height - margin)]
        last = max((y for y, row in enumerate(rows) if max(row) - min(row) > 24), default=-1)
        shares.append(1 - (last + 1) / len(rows))
    return shares


def score(pdfs: list[Path], blocks: list[Blocks]) -> dict[str, float]:
    pages, split, stranded, empties = 0, 0, 0, []
    for pdf, (paragraphs, headings) in zip(pdfs, blocks, strict=True):
        text = subprocess.run(["pdftotext", "-raw", pdf, "-"], capture_output=True, text=True, check=True).stdout
        texts = [letters(page) for page in text.split("\f")[:-1]]
        whole, parted = "".join(texts), "\f".join(texts)
        pages += len(texts)
        split += sum(paragraph in whole and paragraph not in parted for paragraph in paragraphs)
        stranded += sum(page.endswith(tuple(headings)) for page in texts[:-1])
        empties += empty_shares(pdf)[:-1]
    mean_empty = 100 * sum(empties) / max(len(empties), 1)
    return {"pages": pages, "short blocks split": split, "stranded headings": stranded, "mean empty %": mean_empty}
