"""Prints a page with Chrome's own headers and footers, once for each template, to 0.pdf, 1.pdf and so on."""

import sys

from playwright.sync_api import sync_playwright

chrome, url, *templates = sys.argv[1:]
with sync_playwright() as playwright:
    browser = playwright.chromium.launch(executable_path=chrome, args=["--font-render-hinting=none"])
    tab = browser.new_page()
    tab.goto(url)
    for number, template in enumerate(templates):
        tab.pdf(
            path=f"{number}.pdf",
            format="Letter",
            margin=dict.fromkeys(("top", "right", "bottom", "left"), "1in"),
            display_header_footer=True,
            header_template=template,
            footer_template=template,
        )
