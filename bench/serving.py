"""`pagefit serve`: the time for one report beside a warm Chrome's, and many requests at once."""

import contextlib
import http.client
import json
import os
import socket
import statistics
import subprocess
import time
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

import meter
import peer
import single
from playwright.sync_api import Browser, sync_playwright

CLIENTS = 16
REPORTS_IN_A_TURN = 10


def report(number: int) -> str:
    """Two pages, different for each customer."""
    words = "Orders rose in the quarter, and the cost of shipping fell for the third time. " * 6
    rows = "".join(f"<tr><td>Item {row}<td>{(number + row) % 9 + 1}<td>{(number * row) % 997}.00" for row in range(32))
    style = "body{font:15px/1.4 sans-serif}table{width:100%;border-collapse:collapse}td,th{padding:5px;border:1px solid #999}"
    head = "<thead><tr><th>Item<th>Count<th>Price</thead>"
    return (
        f"<!doctype html><style>{style}</style><h1>Report {number}</h1>{f'<p>{words}' * 3}<table>{head}{rows}</table>"
    )


def ask(port: int, number: int) -> int:
    with contextlib.closing(http.client.HTTPConnection("127.0.0.1", port, timeout=120)) as connection:
        connection.request("POST", "/api/v1/convert", json.dumps({"html": report(number)}))
        response = connection.getresponse()
        response.read()
    if response.status == 200 and response.headers["Pagefit-Pages"] != "2":
        raise SystemExit("the report should have two pages")
    return response.status


def plain_print(browser: Browser, number: int) -> None:
    context = browser.new_context()
    tab = context.new_page()
    tab.set_content(report(number))
    tab.pdf(format="Letter", print_background=True)
    context.close()


@contextlib.contextmanager
def server(pagefit: str, *flags: str, env: dict[str, str] | None = None) -> Iterator[tuple[int, int]]:
    """Yields its port and its process."""
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    with subprocess.Popen(
        [pagefit, "serve", "--listen", f"127.0.0.1:{port}", *flags],
        stderr=subprocess.DEVNULL,
        env=os.environ | (env or {}),
    ) as process:
        try:
            for _ in range(300):
                time.sleep(0.1)
                with contextlib.suppress(ConnectionError):
                    ask(port, 0)
                    break
            yield port, process.pid
        finally:
            process.terminate()


def latency(pagefit: str, rounds: int) -> None:
    with server(pagefit) as (port, _), sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=single.find_chrome(pagefit), args=peer.FLAGS)
        plain_print(browser, 0)

        def turn(is_ours: bool, pause: float) -> float:
            times = []
            for number in range(REPORTS_IN_A_TURN):
                time.sleep(pause)
                began = time.monotonic()
                ask(port, number) if is_ours else plain_print(browser, number)
                times.append(time.monotonic() - began)
            return statistics.median(times)

        for name, pause in (("one after another", 0.0), ("a quarter of a second apart", 0.25)):
            turns = [(turn(False, pause), turn(True, pause)) for _ in range(rounds)]
            chrome, ours = (1000 * statistics.median(times) for times in zip(*turns, strict=True))
            ratio = statistics.median(mine / base for base, mine in turns)
            print(f"{name}: Chrome {chrome:.0f} ms, pagefit {ours:.0f} ms, ratio {ratio:.2f}")


def load(pagefit: str, count: int) -> None:
    with server(pagefit) as (port, process), ThreadPoolExecutor(CLIENTS) as clients:
        began, memory = time.monotonic(), []
        answers = [clients.submit(ask, port, number) for number in range(count)]
        for answer in answers[::10]:
            answer.result()
            family = meter.family(process)
            memory.append((meter.megabytes(family[:1]), meter.megabytes(family)))
        statuses = Counter(answer.result() for answer in answers)
        print(
            f"{count} requests from {CLIENTS} clients: {dict(statuses)}, {count / (time.monotonic() - began):.1f} a second"
        )
    tenth = len(memory) // 10
    for name, part in (("second", memory[tenth : 2 * tenth]), ("last", memory[-tenth:])):
        own, whole = (statistics.median(sizes) for sizes in zip(*part, strict=True))
        print(f"{name} tenth: pagefit {own:.0f} MB, with Chrome {whole:.0f} MB")
