"""The browser's side of a test in dashboard.rs: a night's failures, redoing jobs, search and schedules."""

import sys

from playwright.sync_api import expect, sync_playwright

chrome, address, token, site = sys.argv[1:]
expect.set_options(timeout=60_000)

with sync_playwright() as playwright:
    page = playwright.chromium.launch(executable_path=chrome).new_page()
    faults = []
    page.on("pageerror", lambda error: faults.append(error))
    page.on("dialog", lambda dialog: dialog.accept())
    title = page.get_by_role("heading", level=1)
    page.goto(f"{address}/batches/1")
    page.get_by_label("Token").fill(token)
    page.keyboard.press("Enter")

    expect(title).to_have_text("Failures failed")
    causes = page.locator("section", has=page.get_by_role("heading", name="Failures by cause")).locator(".group")
    expect(causes).to_have_count(6)
    expect(causes.first).to_contain_text("3the site answered 503 Service Unavailablemay pass")
    expect(causes.filter(has_text="410")).to_contain_text("lasting")
    expect(page.locator("main")).not_to_contain_text("--")
    causes.first.get_by_role("link").click()
    expect(page.locator(".job")).to_have_count(3)
    page.get_by_role("button", name="Retry what may pass").click()
    expect(title).to_have_text("Failures partly failed")
    expect(page.locator(".figure").first).to_contain_text("Done4")

    page.goto(f"{address}/new")
    expect(page.get_by_label("Paper").locator("option", has_text="remarkable-pro")).to_have_count(1)
    page.get_by_label("URLs", exact=True).fill(f"one,other\n{site}/a,{site}/b")
    expect(page.locator("#understood")).to_contain_text("choose one with “Column of URLs”")
    page.get_by_label("Or a list's address").fill(f"{site}/feed")
    page.get_by_label("Name", exact=True).fill("Stories")
    expect(page.locator("#understood")).to_contain_text("2 URLs understood")
    page.get_by_text("Any other option").click()
    page.get_by_label("As JSON").fill('{"cookie": "a=hush", "paper": "a5"}')
    page.get_by_role("button", name="Start the batch").click()
    expect(title).to_have_text("Stories done")
    expect(page.locator(".facts")).to_have_text("cookie***papera5")

    page.get_by_label("State").select_option("with notices")
    expect(page.locator(".job")).to_have_count(1)
    page.get_by_text("Redo jobs with other options").click()
    page.get_by_label("Mode").select_option("raster")
    page.get_by_role("button", name="Redo all that match").click()
    expect(title).to_have_text("Stories (again) done")
    expect(page.locator(".facts")).to_have_text("cookie***moderasterpapera5")
    expect(page.locator(".job")).to_contain_text(["Holed"])

    page.goto(f"{address}/batches/2")
    page.get_by_label("Choose Whole").check()
    page.get_by_text("Redo jobs with other options").click()
    page.get_by_role("button", name="Redo the 1 ticked").click()
    expect(title).to_have_text("Stories (again) done")
    page.get_by_role("button", name="Run again").click()
    page.wait_for_url("**/batches/5")
    expect(title).to_have_text("Stories (again) done")

    page.goto(address)
    page.get_by_label("Search all batches").fill("whole")
    page.keyboard.press("Enter")
    expect(page.locator(".job")).to_have_count(3)

    page.get_by_role("link", name="Schedules").click()
    page.get_by_role("link", name="New schedule").click()
    page.get_by_label("Or a list's address").fill(f"{site}/feed")
    page.get_by_label("Name", exact=True).fill("<i>Nightly</i>")
    page.get_by_label("When").fill("often")
    page.get_by_role("button", name="Add the schedule").click()
    expect(page.locator("#refusal")).to_contain_text("not a cron time")
    page.get_by_label("When").fill("0 2 1 1 *")
    page.get_by_role("button", name="Add the schedule").click()
    page.get_by_role("button", name="Run now").click()
    expect(title).to_contain_text("<i>Nightly</i>")
    page.get_by_role("link", name="Schedules").click()
    page.get_by_role("button", name="Pause").click()
    expect(page.locator("#schedules")).to_contain_text("paused")
    expect(page.locator("#schedules")).to_contain_text("with 2 to convert")
    page.get_by_role("button", name="Remove").click()
    expect(page.get_by_text("No schedules yet")).to_be_visible()
    assert not faults, faults
