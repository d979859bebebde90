"""The coordinator and its services alone, with simulated workers. The made-up URLs are never opened."""

import statistics
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from urllib.parse import urlsplit

import psutil  # type: ignore[import-untyped]
from fleet import Cluster

BATCHES = 10_000


def made_up(count: int, hosts: int) -> list[str]:
    return [f"https://site{number % hosts}.invalid/articles/{number}" for number in range(count)]


def simulate(this: Cluster, workers: int, slots: int, job_seconds: float, jobs: int) -> subprocess.Popen[str]:
    program = Path(this.pagefit).parent / "examples" / "simulate"
    command = [str(part) for part in (program, "workers", workers, slots, job_seconds, jobs)]
    return subprocess.Popen(command, env=this.env, stdout=subprocess.PIPE, text=True)


def rate_of(simulation: subprocess.Popen[str]) -> float:
    return float(simulation.communicate()[0])


def small_batches(this: Cluster) -> None:
    """The same URLs as one batch and as a batch each, in turns."""
    for hosts in (500, 1):
        urls = made_up(BATCHES, hosts)
        options = {"per_host": 4 if hosts > 1 else 64}
        rates = []
        for requests in ([urls], [[url] for url in urls]):
            with ThreadPoolExecutor(4) as pool:
                list(pool.map(this.api, ["/batches"] * BATCHES, ({"urls": u, "options": options} for u in requests)))
            rates.append(rate_of(simulate(this, 4, 25, 0, BATCHES)))
        print(
            f"{BATCHES} URLs on {hosts} hosts: {rates[0]:.0f} jobs a second as one batch, "
            f"{rates[1]:.0f} as a batch each, ratio {rates[1] / rates[0]:.2f}"
        )


def large_fleet(this: Cluster) -> None:
    """Each worker has three places and a job takes three seconds, so the workers could do 1,000 jobs a second."""
    urls = made_up(1_000_000, 5000)
    began = time.monotonic()
    batch = this.api("/batches", {"urls": urls})["id"]
    print(f"a million URLs accepted in {time.monotonic() - began:.1f} s")
    port = urlsplit(this.env["PAGEFIT_DATABASE_URL"]).port
    coordinator = psutil.Process(this.coordinator)
    connections, answers = [], []
    with simulate(this, 1000, 3, 3, 30_000) as simulation:
        while simulation.poll() is None:
            began = time.monotonic()
            this.api(f"/batches/{batch}")
            answers.append(1000 * (time.monotonic() - began))
            connections.append(sum(one.raddr[1:] == (port,) for one in coordinator.net_connections("tcp4")))
            time.sleep(3)
        rate = rate_of(simulation)
    print(f"1,000 workers: {rate:.0f} jobs a second on at most {max(connections)} database connections")
    print(f"  the coordinator holds {coordinator.memory_info().rss >> 20} MB")
    print(f"  the batch's status meanwhile: median {statistics.median(answers):.0f} ms, slowest {max(answers):.0f} ms")
