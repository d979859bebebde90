"""The benchmarks of a cluster, on a private PostgreSQL and RabbitMQ."""

import contextlib
import itertools
import json
import os
import resource
import socket
import statistics
import subprocess
import tempfile
import time
import urllib.request
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import meter
import psutil  # type: ignore[import-untyped]

TOKEN = "benchmark"
WORKER_TOKEN = "benchmark-worker"
OPENER = urllib.request.build_opener(urllib.request.ProxyHandler({}))


@dataclass
class Cluster:
    pagefit: str
    folder: Path
    env: dict[str, str]
    coordinator: int = 0

    def api(self, path: str, body: object = None) -> Any:
        data = None if body is None else json.dumps(body).encode()
        request = urllib.request.Request(
            f"{self.env['PAGEFIT_URL']}/api/v1{path}", data, {"Authorization": f"Bearer {TOKEN}"}
        )
        with OPENER.open(request, timeout=600) as reply:
            return json.load(reply)

    @contextlib.contextmanager
    def running(self, *command: str) -> Iterator[int]:
        as_worker = {"PAGEFIT_TOKEN": WORKER_TOKEN, "PAGEFIT_DATABASE_URL": "", "PAGEFIT_STORE": ""}
        with subprocess.Popen(command, env={**self.env, **as_worker} if "worker" in command else self.env) as process:
            try:
                yield process.pid
            finally:
                process.terminate()

    def await_workers(self, count: int) -> None:
        for _ in range(600):
            with contextlib.suppress(OSError):
                if sum(worker["state"] == "live" for worker in self.api("/workers")["items"]) >= count:
                    return
            time.sleep(0.1)
        raise SystemExit("the cluster did not start")

    def watch(self, batch: int, every: float) -> Iterator[dict[str, int]]:
        """Yields the counts until the batch has ended, for at most two hours."""
        for _ in range(int(7200 / every)):
            counts = self.api(f"/batches/{batch}")["counts"]
            yield counts
            if not counts["queued"] + counts["running"]:
                return
            time.sleep(every)


@contextlib.contextmanager
def cluster(pagefit: str, site: str) -> Iterator[Cluster]:
    # A thousand workers have a few thousand connections.
    most = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    resource.setrlimit(resource.RLIMIT_NOFILE, (min(most, 65_536),) * 2)
    script = Path(__file__).parent.parent / "scripts" / "services"
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{probe.getsockname()[1]}"
    with (
        tempfile.TemporaryDirectory(dir="/tmp") as folder,
        subprocess.Popen([script, folder], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as services,
    ):
        assert services.stdout
        Path(folder, "tmp").mkdir()
        env = {**os.environ, **dict(services.stdout.readline().strip().split("=", 1) for _ in range(2))}
        own = {
            "LISTEN": address,
            "URL": f"http://{address}",
            "TOKEN": TOKEN,
            "WORKER_TOKEN": WORKER_TOKEN,
            "STORE": f"{folder}/store",
            "ALLOW_HOST": site,
            "LOG": "pagefit=warn",
        }
        this = Cluster(
            pagefit,
            Path(folder),
            env | {f"PAGEFIT_{name}": value for name, value in own.items()} | {"TMPDIR": f"{folder}/tmp"},
        )
        with this.running(pagefit, "coordinator") as this.coordinator:
            this.await_workers(0)
            yield this


def repeated(urls: list[str], count: int) -> list[str]:
    return [f"{url}?copy={number}" for number, url in zip(range(count), itertools.cycle(urls))]


def real_workers(this: Cluster, urls: list[str]) -> None:
    """Two workers against `convert`, with as many jobs at once in all."""
    (this.folder / "urls.txt").write_text("\n".join(urls))
    listing = ["--input", str(this.folder / "urls.txt")]
    alone, _ = meter.measure([this.pagefit, "convert", *listing, "-j", "4", "--out-dir", this.folder / "alone"])
    with this.running(this.pagefit, "worker", "-j", "2"), this.running(this.pagefit, "worker", "-j", "2"):
        this.await_workers(2)
        began = time.monotonic()
        batch = this.api("/batches", {"urls": urls})["id"]
        list(this.watch(batch, 0.25))
        seconds = time.monotonic() - began
    meter.measure([this.pagefit, "fetch", str(batch), "--out-dir", this.folder / "fetched"], this.env)
    manifests = ((this.folder / name / "manifest.jsonl").read_text().splitlines() for name in ("alone", "fetched"))
    made = [[(row["file"], row["pages"], row["quality"]) for row in map(json.loads, rows)] for rows in manifests]
    same = sum(one == other for one, other in zip(*made, strict=True))
    print(f"{len(urls)} articles: convert {alone['seconds']:.1f} s, two workers {seconds:.1f} s")
    print(f"  throughput ratio {alone['seconds'] / seconds:.2f}; {same} have the same file name, pages and breaks")


def soak(this: Cluster, urls: list[str], site: str, options: dict[str, bool]) -> None:
    """One URL in twenty is missing or hangs."""
    for number in range(0, len(urls), 20):
        urls[number] = f"http://{site}/{'silent' if number % 40 else 'missing'}?{number}"
    samples = []
    with this.running(this.pagefit, "worker", "-j", "4") as worker:
        this.await_workers(1)
        batch = this.api("/batches", {"urls": urls, "options": {"timeout": "10s", "retries": 0, **options}})["id"]
        for counts in this.watch(batch, 0.5):
            # Once the queue is empty the worker only waits for the last hanging page, which says nothing of its pace.
            if counts["queued"]:
                ended = counts["done"] + counts["failed"]
                samples.append((ended, time.monotonic(), meter.megabytes(meter.family(worker))))
    print(f"{len(urls)} URLs: {counts}")
    for tenth in range(10):
        own = [sample for sample in samples if tenth <= 10 * sample[0] / len(urls) < tenth + 1]
        rate = (own[-1][0] - own[0][0]) / (own[-1][1] - own[0][1])
        print(f"  tenth {tenth + 1:2}: {rate:.2f} jobs a second, {statistics.mean(sample[2] for sample in own):.0f} MB")
    strays = [
        process
        for process in psutil.process_iter(["cmdline"])
        if f"{this.folder}/tmp" in " ".join(process.info["cmdline"] or [])
    ]
    stored = len(list((this.folder / "store").rglob("*.pdf*")))
    print(
        f"  {stored} files stored, {len(strays)} stray processes, {len(list((this.folder / 'tmp').iterdir()))} temporary files"
    )
