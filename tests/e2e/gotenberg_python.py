"""Gotenberg's Python client, for a test in gotenberg.rs, which checks the PDFs and the webhooks."""

import sys
from pathlib import Path

from gotenberg_client import GotenbergClient, HttpStatusError
from gotenberg_client.options import Measurement, MeasurementUnitType, PageSize

address, token, site = sys.argv[1:]
A4 = PageSize(Measurement(210, MeasurementUnitType.Millimeters), Measurement(297, MeasurementUnitType.Millimeters))


def report(route):
    route.index(Path("index.html")).resource(Path("logo.png")).size(A4)
    return route.header(Path("header.html")).footer(Path("footer.html"))


def status_of(route):
    try:
        return route.run().status_code
    except HttpStatusError as error:
        return error.response.status_code


with GotenbergClient(address, auth=("anyone", token), timeout=120) as client:
    assert client.health.health().chromium.status == "up"
    with client.chromium.url_to_pdf() as route:
        route.url(f"{site}/late").render_wait(0.1).render_expression("window.ready").run().to_file(Path("url.pdf"))
    with client.chromium.html_to_pdf() as route:
        report(route).run().to_file(Path("html.pdf"))
    with client.chromium.html_to_pdf() as route:
        report(route).page_ranges("2").run().to_file(Path("range.pdf"))
    with client.chromium.markdown_to_pdf() as route:
        route.index(Path("wrapper.html")).markdown_file(Path("notes.md")).run().to_file(Path("markdown.pdf"))
    with client.merge.merge() as route:
        route.merge([Path("html.pdf"), Path("markdown.pdf")]).run().to_file(Path("merged.pdf"))
    with client.chromium.url_to_pdf() as route:
        assert status_of(route.url(f"{site}/gone")) == 409
    with client.chromium.html_to_pdf() as route:
        assert status_of(report(route).scale(9)) == 400

    client.add_webhook_url(f"{site}/hook")
    client.add_error_webhook_url(f"{site}/error")
    client.set_webhook_extra_headers({"X-Key": "k"})
    with client.chromium.html_to_pdf() as route:
        assert status_of(report(route).trace_id("t1").output_filename("bill")) == 204
    with client.chromium.url_to_pdf() as route:
        assert status_of(route.url(f"{site}/gone")) == 204
