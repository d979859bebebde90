"""The benchmarks on one machine: pagefit and its peers take turns on the same articles."""

import json
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
from collections import Counter
from datetime import datetime
from pathlib import Path

import meter
import quality

Figures = dict[str, float]
POOLS = {f"{tabs} tabs": ("plain", tabs) for tabs in (3, 6, 12)}
PEERS = {"warm pool": ("plain", 3), "warm pool, avoid": ("avoid", 3), "screenshots": ("screenshots", 3), **POOLS}
STANDARDS = {"PDF/A": ["--pdfa", "2b"], "tagged": ["--tagged"], "PDF/A and UA": ["--pdfa", "2b", "--pdfua"]}
MODES = {"pagefit": [], "pagefit, raster": ["--mode", "raster"], **STANDARDS}


def find_chrome(pagefit: str) -> str:
    report = subprocess.run([pagefit, "doctor"], capture_output=True, text=True, check=False).stdout
    return report.splitlines()[0].rsplit(" at ", 1)[1]


def stage_seconds(log: str) -> Figures:
    """The wall time that jobs spent in each stage, summed, from pagefit's log."""
    totals: Counter[str] = Counter()
    latest: dict[str, tuple[str, datetime]] = {}
    for event in (json.loads(line) for line in log.splitlines() if line.startswith("{") and '"stage"' in line):
        url, now = event["span"]["url"], datetime.fromisoformat(event["timestamp"])
        if url in latest:
            totals[f"job seconds in {latest[url][0]}"] += (now - latest[url][1]).total_seconds()  # type: ignore[assignment]
        latest[url] = (event["stage"], now)
    return dict(totals)


def run_tool(tool: str, pagefit: str, chrome: str, urls: list[str], folder: Path) -> tuple[Figures, list[Path]]:
    listing = folder / "urls.txt"
    listing.write_text("\n".join(urls))
    files = [folder / f"{number}.pdf" for number in range(len(urls))]
    if tool in MODES:
        command = [pagefit, "convert", "--input", str(listing), "--out-dir", str(folder), "--log-format", "json"]
        figures, log = meter.measure(
            command + MODES[tool], {**os.environ, "PAGEFIT_LOG": "pagefit_engine::job=debug,pagefit=info"}
        )
        figures |= stage_seconds(log)
        files = [folder / json.loads(row)["file"] for row in (folder / "manifest.jsonl").read_text().splitlines()]
    elif tool in PEERS:
        kind, tabs = PEERS[tool]
        figures, printed = meter.measure(
            [sys.executable, Path(__file__).with_name("peer.py"), kind, chrome, listing, folder, str(tabs)]
        )
        figures["seconds"] = float(printed)
    else:
        (folder / "page.css").write_text("@page { size: letter; margin: 0.5in }")
        loop = 'n=0; for url; do weasyprint -q -s "$0/page.css" "$url" "$0/$n.pdf"; n=$((n + 1)); done'
        figures, _ = meter.measure(["sh", "-c", loop, folder, *urls])
    figures["MB written"] = sum(file.stat().st_size for file in folder.glob("*.p[dn][fg]")) / 1e6
    return figures, files


def compare(tools: list[str], pagefit: str, urls: list[str], rounds: int, *, scored: bool) -> None:
    """Prints each tool's medians, and its time as a ratio to the first tool's in the same round."""
    chrome = find_chrome(pagefit)
    blocks = quality.list_blocks(chrome, urls) if scored else []
    runs: dict[str, list[Figures]] = {tool: [] for tool in tools}
    scores: dict[str, Figures] = {}
    for turn in range(rounds):
        for tool in tools[:: -1 if turn % 2 else 1]:
            with tempfile.TemporaryDirectory() as folder:
                figures, files = run_tool(tool, pagefit, chrome, urls, Path(folder))
                runs[tool].append(figures)
                if scored and not turn:
                    scores[tool] = quality.score(files, blocks)
    table = {}
    for tool, own in runs.items():
        ratio = statistics.median(
            mine["seconds"] / base["seconds"] for mine, base in zip(own, runs[tools[0]], strict=True)
        )
        medians = {name: statistics.median(run[name] for run in own) for name in own[0]}
        table[tool] = {"time ratio": ratio, **medians, **scores.get(tool, {})}
    print(
        f"{len(urls)} articles, medians of {rounds} rounds, {os.cpu_count()} cores\n{'':28}"
        + "".join(f"{tool:>18}" for tool in tools)
    )
    for name in dict.fromkeys(name for column in table.values() for name in column):
        print(
            f"{name:28}" + "".join(f"{column[name]:18.2f}" if name in column else " " * 18 for column in table.values())
        )


def corpus(pagefit: str, urls: list[str], rounds: int) -> None:
    tools = ["warm pool", "warm pool, avoid", "pagefit", *(["WeasyPrint"] if shutil.which("weasyprint") else [])]
    compare(tools, pagefit, urls, rounds, scored=True)
