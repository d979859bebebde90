"""Real articles from Debian's documentation packages, served on loopback."""

import contextlib
import http.server
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

FOLDER = Path(__file__).parent.parent / "target" / "bench"
# Keeps a page from asking any other host for anything.
POLICY = "default-src 'self' http://adverts.localhost:* data: blob: 'unsafe-inline' 'unsafe-eval'"
# How many times longer a third party takes to answer.
SLOW = 5


def fetch() -> tuple[Path, list[str]]:
    """Unpacks the packages without installing them. Returns the site's root and the articles under it."""
    text = Path(__file__).with_name("articles.txt").read_text()
    rows = [line.split() for line in text.splitlines() if not line.startswith("#")]
    FOLDER.mkdir(parents=True, exist_ok=True)
    for package in {row[0] for row in rows if not (FOLDER / row[0]).exists()}:
        if subprocess.run(["apt-get", "download", "-qq", package], cwd=FOLDER, check=False).returncode:
            sys.exit(f"{package} is a package of Debian 12; run `apt-get update`, or give --site and --pages")
        archive = next(FOLDER.glob(f"{package}_*.deb"))
        subprocess.run(["dpkg", "-x", archive, FOLDER], check=True)
        archive.unlink()
        (FOLDER / package).touch()
    return FOLDER / "usr" / "share", [row[1] for row in rows if len(row) > 1]


@contextlib.contextmanager
def serve(root: Path, latency: float = 0) -> Iterator[str]:
    """Yields the host and port. Each answer waits `latency` seconds, longer under `/slow/`, and `/silent` for a minute."""

    class Handler(http.server.SimpleHTTPRequestHandler):
        def __init__(self, *args: Any) -> None:
            super().__init__(*args, directory=str(root))

        def do_GET(self) -> None:
            time.sleep(latency * (SLOW if self.path.startswith("/slow/") else 1))
            with contextlib.suppress(ConnectionError):
                time.sleep(60) if self.path.startswith("/silent") else super().do_GET()

        def end_headers(self) -> None:
            self.send_header("Content-Security-Policy", POLICY)
            self.send_header("X-DNS-Prefetch-Control", "off")
            super().end_headers()

        def log_message(self, *_: Any) -> None:
            pass

    class Server(http.server.ThreadingHTTPServer):
        request_queue_size = 256

    with Server(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"127.0.0.1:{server.server_port}"
        server.shutdown()
