"""The browser's side of the test in dashboard.rs, which starts the cluster and writes list.csv."""

import sys
import zipfile
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

chrome, address, token, read_token, hostile_title, other_site = sys.argv[1:]
expect.set_options(timeout=60_000)


def sign_in(page, secret):
    page.get_by_label("Token").fill(secret)
    page.keyboard.press("Enter")


def download(page, name):
    with page.expect_download(timeout=90_000) as started:
        page.get_by_role("link", name=name, exact=True).click()
    return Path(started.value.path())


def figure(page, label):
    return page.locator(".figure", has=page.get_by_text(label, exact=True)).locator("dd")


with sync_playwright() as playwright:
    browser = playwright.chromium.launch(executable_path=chrome)
    page = browser.new_context().new_page()
    faults, requests, dialogs = [], [], []
    page.on("pageerror", lambda error: faults.append(error))
    page.on("console", lambda message: "Content Security Policy" in message.text and faults.append(message.text))
    page.on("request", lambda request: requests.append(request.url))
    page.on("dialog", lambda dialog: (dialogs.append(dialog.type), dialog.accept()))

    reply = page.goto(f"{address}/new")
    assert reply.status == 401 and "default-src 'none'" in reply.headers["content-security-policy"]
    expect(page.get_by_label("Token")).to_have_attribute("type", "password")
    sign_in(page, "wrong")
    expect(page.get_by_role("alert")).to_contain_text("not this cluster's token")
    sign_in(page, token)

    page.get_by_label("Or drop a list file").set_input_files("list.csv")
    expect(page.locator("#understood")).to_contain_text("3 URLs understood")
    page.get_by_label("Name", exact=True).fill("<b>Tonight</b>")
    page.get_by_label("Margin").fill("wide")
    page.get_by_role("button", name="Start the batch").click()
    expect(page.locator("#refusal")).to_contain_text("not a length")
    page.get_by_label("Margin").fill("0.5in")
    page.get_by_role("button", name="Start the batch").click()

    expect(page.get_by_role("heading", level=1)).to_have_text("<b>Tonight</b> partly failed")
    page.evaluate("window.notReloaded = true")
    expect(figure(page, "Failed")).to_contain_text("2of 3")
    page.locator(".group", has_text="404").first.get_by_role("button", name="Retry anyway").click()
    expect(figure(page, "Done")).to_contain_text("34 pages")
    page.get_by_role("searchbox").fill("ONERROR")
    expect(page.locator(".job")).to_have_count(1)
    assert page.evaluate("window.notReloaded") and page.url.endswith("?search=ONERROR")

    assert len(zipfile.ZipFile(download(page, "Download ZIP")).namelist()) == 4
    assert f'"\'{hostile_title}"' in download(page, "CSV report").read_text()
    assert download(page, "Book").read_bytes().startswith(b"%PDF-")

    page.get_by_role("link", name=hostile_title).click()
    page.get_by_role("link", name="Page 2").click()
    expect(page.get_by_role("dialog").get_by_role("img")).to_have_js_property("naturalWidth", 1400)
    page.keyboard.press("Escape")
    expect(page.locator("#attempts")).to_contain_text("done")
    assert all(url.startswith(address) for url in requests) and not faults and not dialogs, (faults, dialogs)

    page.set_viewport_size({"width": 360, "height": 700})
    for path in [
        "/",
        "/batches/1",
        "/jobs/1",
        "/new",
        "/convert",
        "/schedules",
        "/schedules/new",
        "/search?search=a",
        "/workers",
    ]:
        page.goto(address + path)
        assert page.evaluate("document.documentElement.scrollWidth") <= 360, path

    drain = page.get_by_role("button", name="Drain").bounding_box()
    assert drain["x"] + drain["width"] <= 360

    # Another port of one host is the same site to a cookie, so only the check of the origin stands in the way.
    stranger = page.context.new_page()
    stranger.goto(other_site)
    with stranger.expect_navigation() as forged:
        stranger.evaluate(
            "action => document.body.appendChild(Object.assign(document.createElement('form'), {action, method: 'post'})).submit()",
            f"{address}/api/v1/workers/1/drain",
        )
    assert forged.value.status == 403

    reader = browser.new_context().new_page()
    reader.goto(f"{address}/batches/1")
    sign_in(reader, read_token)
    expect(reader.get_by_role("link", name="Download ZIP")).to_be_visible()
    expect(reader.locator("[data-post], [data-delete]")).to_have_count(0)
    assert reader.evaluate("fetch('/api/v1/batches/1', {method: 'DELETE'}).then(reply => reply.status)") == 403

    page.get_by_role("button", name="Drain").click()
    expect(page.get_by_text("No worker is running")).to_be_visible()
    page.goto(f"{address}/batches/1")
    page.get_by_role("button", name="Delete").click()
    expect(page.get_by_text("No batches yet")).to_be_visible()
    page.get_by_role("button", name="Sign out").click()
    expect(page.get_by_label("Token")).to_be_visible()
