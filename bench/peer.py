"""What people use instead. usage: peer.py plain|avoid|screenshots CHROME LIST DIR TABS

Prints its own seconds, from just before Chrome is launched, so that starting Python is not held against it.
"""

import asyncio
import sys
import time
from pathlib import Path

from playwright.async_api import Page, async_playwright

FLAGS = ["--disable-gpu", "--disable-quic", "--font-render-hinting=none"]
AVOID = "p, li, pre, tr, img, figure { break-inside: avoid } h1, h2, h3, h4, h5, h6 { break-after: avoid }"


async def capture(kind: str, tab: Page, file: Path) -> None:
    if kind == "screenshots":
        await tab.emulate_media(media="print")
        await tab.screenshot(path=file.with_suffix(".png"), full_page=True)
        return
    if kind == "avoid":
        await tab.add_style_tag(content=AVOID)
    side = "0.5in"
    margin = {"top": side, "right": side, "bottom": side, "left": side}
    await tab.pdf(path=file, format="Letter", margin=margin, print_background=True)  # type: ignore[arg-type]


async def run(kind: str, chrome: str, urls: list[str], folder: Path, tabs: int) -> float:
    async with async_playwright() as playwright:
        began = time.monotonic()
        browser = await playwright.chromium.launch(executable_path=chrome, args=FLAGS)
        zoom = 2 if kind == "screenshots" else 1
        context = await browser.new_context(viewport={"width": 720, "height": 960}, device_scale_factor=zoom)
        queue = list(enumerate(urls))[::-1]

        async def drain() -> None:
            while queue:
                number, url = queue.pop()
                tab = await context.new_page()
                await tab.goto(url)
                await capture(kind, tab, folder / f"{number}.pdf")
                await tab.close()

        await asyncio.gather(*(drain() for _ in range(tabs)))
        return time.monotonic() - began


if __name__ == "__main__":
    _, kind, chrome, listing, folder, tabs = sys.argv
    print(asyncio.run(run(kind, chrome, Path(listing).read_text().split(), Path(folder), int(tabs))))
