"""The browser's side of a test in filing.rs, which has filled the folder `pdfs`."""

import sys
from pathlib import Path
from urllib.parse import unquote

from playwright.sync_api import expect, sync_playwright

with sync_playwright() as playwright:
    page = playwright.chromium.launch(executable_path=sys.argv[1]).new_page()
    page.goto(Path("pdfs/report.html").resolve().as_uri())
    page.get_by_role("link", name="all that the folder holds").click()
    expect(page.get_by_role("link")).to_have_count(2)
    page.get_by_role("searchbox").fill("CAFE")
    expect(page.get_by_role("link")).to_have_text(["Café <b>"])
    assert Path(unquote(page.get_by_role("link").evaluate("link => link.pathname"))).read_bytes().startswith(b"%PDF")
