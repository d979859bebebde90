"""Time, CPU and memory of a process together with all that it starts."""

import contextlib
import subprocess
import tempfile
import threading
import time
from collections.abc import Sequence
from pathlib import Path

import psutil  # type: ignore[import-untyped]

SAMPLE_EVERY = 0.25


def family(pid: int) -> list[psutil.Process]:
    with contextlib.suppress(psutil.Error):
        return [psutil.Process(pid), *psutil.Process(pid).children(recursive=True)]
    return []


def megabytes(processes: list[psutil.Process]) -> float:
    """Resident memory that is not shared."""
    total = 0
    for process in processes:
        with contextlib.suppress(psutil.Error):
            memory = process.memory_info()
            total += memory.rss - getattr(memory, "shared", 0)
    return total / 1e6


def busy_seconds() -> float:
    """The whole machine's, because Chrome's processes are killed and never report their own."""
    times = psutil.cpu_times()
    return float(times.user + times.nice + times.system)


def measure(command: Sequence[str | Path], env: dict[str, str] | None = None) -> tuple[dict[str, float], str]:
    """Runs a command. Returns its figures, and all that it printed."""
    peak, is_over = [0.0], threading.Event()
    with tempfile.TemporaryFile("w+") as output:
        began, busy = time.monotonic(), busy_seconds()
        process = subprocess.Popen(command, stdout=output, stderr=output, env=env)

        def sample() -> None:
            while not is_over.wait(SAMPLE_EVERY):
                peak.append(megabytes(family(process.pid)))

        threading.Thread(target=sample).start()
        process.wait()
        figures = {"seconds": time.monotonic() - began, "CPU seconds": busy_seconds() - busy, "peak MB": max(peak)}
        is_over.set()
        output.seek(0)
        printed = output.read()
    if process.returncode:
        raise SystemExit(f"{command[0]} failed: {printed[-1000:]}")
    return figures, printed
