"""The browser's side of a test in serve.rs."""

import sys

from playwright.sync_api import expect, sync_playwright

chrome, address, story, missing = sys.argv[1:]
expect.set_options(timeout=60_000)

with sync_playwright() as playwright:
    page = playwright.chromium.launch(executable_path=chrome).new_page()
    faults = []
    page.on("pageerror", lambda error: faults.append(error))
    page.on("console", lambda message: "Content Security Policy" in message.text and faults.append(message.text))
    page.goto(address)

    page.get_by_label("URL").fill(missing)
    page.keyboard.press("Enter")
    expect(page.locator("#result")).to_contain_text("404 Not Found")

    page.get_by_label("URL").fill(story)
    page.get_by_label("Paper").select_option("a4")
    page.get_by_role("button", name="Convert").click()
    expect(page.get_by_role("heading", name="<b>Bold</b>")).to_be_visible()
    expect(page.locator("#result .notice")).to_contain_text("file_missing")
    expect(page.get_by_alt_text("Page 2")).to_have_js_property("naturalWidth", 800)
    with page.expect_download() as started:
        page.get_by_role("link", name="Download the PDF").click()
    started.value.save_as("saved.pdf")
    page.get_by_alt_text("Page 1").click()
    expect(page.get_by_role("dialog").get_by_alt_text("Page 1")).to_be_visible()
    page.set_viewport_size({"width": 360, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") <= 360

    page.goto(missing)
    page.evaluate(
        "url => fetch(url, {method: 'POST', mode: 'no-cors', body: JSON.stringify({html: 'From elsewhere'})}).catch(() => {})",
        f"{address}/api/v1/convert",
    )
    assert not faults, faults
