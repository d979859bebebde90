"""The three ways to ask pagefit for one PDF, each with the plain print that it is measured against."""

import base64
import contextlib
import json
import os
import subprocess
import tempfile
import time
import urllib.error
import urllib.request
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

import fleet
import peer
import serving
from playwright.sync_api import Browser, sync_playwright

PATIENCE_SECONDS = 660
ONLY_LOOPBACK = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE *.localhost"


@dataclass
class Result:
    pdf: bytes = b""
    notices: list[str] = field(default_factory=list)
    error: str = ""


@dataclass
class Setup:
    pagefit: str
    chrome: str
    # Added to pagefit's environment.
    env: dict[str, str]


Printer = Callable[[str], Result]


@contextlib.contextmanager
def convert(setup: Setup) -> Iterator[tuple[Printer, Printer]]:
    """Yields the plain print and pagefit. Both start a Chrome for each page."""

    def ours(url: str) -> Result:
        with tempfile.TemporaryDirectory() as folder:
            command = [setup.pagefit, "convert", url, "--chrome", setup.chrome, "--retries", "0", "--out-dir", folder]
            ran = subprocess.run(command, env=os.environ | setup.env, capture_output=True, text=True, check=False)
            manifest = Path(folder, "manifest.jsonl")
            if not manifest.exists():
                return Result(error=ran.stderr.strip())
            row = json.loads(manifest.read_text())
            if "error" in row:
                return Result(error=row["error"]["message"])
            return Result(Path(folder, row["file"]).read_bytes(), [notice["code"] for notice in row["notices"]])

    with launcher(setup) as launch:

        def plain(url: str) -> Result:
            with contextlib.closing(launch()) as browser:
                return plain_print(browser, url)

        yield plain, ours


@contextlib.contextmanager
def serve(setup: Setup) -> Iterator[tuple[Printer, Printer]]:
    """Both keep a Chrome warm."""
    with serving.server(setup.pagefit, "--chrome", setup.chrome, env=setup.env) as (port, _), warm(setup) as plain:
        yield plain, lambda url: ask(f"http://127.0.0.1:{port}", {"url": url})


@contextlib.contextmanager
def cluster(setup: Setup) -> Iterator[tuple[Printer, Printer]]:
    """A coordinator and one worker, whose Chrome is warm."""
    with fleet.cluster(setup.pagefit, "none.invalid") as this:
        this.env |= setup.env
        with this.running(setup.pagefit, "worker", "--chrome", setup.chrome), warm(setup) as plain:
            this.await_workers(1)
            yield plain, lambda url: ask(this.env["PAGEFIT_URL"], {"url": url}, fleet.TOKEN)


WAYS = {"convert": convert, "serve": serve, "cluster": cluster}


def ask(server: str, body: object, token: str = "") -> Result:
    headers = {"Authorization": f"Bearer {token}"} if token else {}
    request = urllib.request.Request(f"{server}/api/v1/convert?format=json", json.dumps(body).encode(), headers)
    try:
        with fleet.OPENER.open(request, timeout=PATIENCE_SECONDS) as reply:
            row = json.load(reply)
    except urllib.error.HTTPError as refusal:
        return Result(error=json.load(refusal)["error"]["message"])
    return Result(base64.b64decode(row["pdf"]), [notice["code"] for notice in row["notices"]])


@contextlib.contextmanager
def launcher(setup: Setup) -> Iterator[Callable[[], Browser]]:
    # Chrome needs only the certificates, and the full browser does not close with nss_wrapper loaded.
    with sync_playwright() as playwright:
        yield lambda: playwright.chromium.launch(
            executable_path=setup.chrome,
            args=[*peer.FLAGS, ONLY_LOOPBACK],
            env={**os.environ, "HOME": setup.env["HOME"]},
        )


@contextlib.contextmanager
def warm(setup: Setup) -> Iterator[Printer]:
    with launcher(setup) as launch, contextlib.closing(launch()) as browser:
        plain_print(browser, "about:blank")
        yield lambda url: plain_print(browser, url)


def plain_print(browser: Browser, url: str) -> Result:
    """Prints at the load event, in a context with an empty cache."""
    with contextlib.closing(browser.new_context()) as context:
        tab = context.new_page()
        tab.goto(url)
        return Result(tab.pdf(format="Letter", print_background=True))


def timed(printer: Printer, url: str) -> tuple[float, Result]:
    began = time.monotonic()
    result = printer(url)
    return time.monotonic() - began, result
