"""Every page of the practice web, again and again: whether it comes out whole, and its time beside a plain print's."""

import statistics
from collections import Counter
from pathlib import Path

import practice
import ways

MAX_RATIO = 2
SHOWN_FAULTS = 3


def run(pagefit: str, chrome: str, chosen_ways: list[str], only: str, rounds: int) -> bool:
    """Prints a table for each way, and returns whether every PDF was whole."""
    with practice.serve() as web:
        pages = [page for page in web.pages if only in page.name]
        if not pages:
            raise SystemExit(f"no page has {only} in its name")
        setup = ways.Setup(pagefit, chrome, environment(web))
        outcomes = []
        for way in chosen_ways:
            print(f"\n{way}, {chrome}, medians of {rounds} rounds")
            print(f"{'':34}{'whole':>8}{'plain whole':>13}{'plain s':>9}{'pagefit s':>11}{'slowest s':>11}{'ratio':>7}")
            with ways.WAYS[way](setup) as (plain, ours):
                outcomes += [measure(page, plain, ours, rounds) for page in pages]
    whole, quick = sum(is_whole for is_whole, _ in outcomes), sum(ratio <= MAX_RATIO for _, ratio in outcomes)
    print(f"\nOf {len(outcomes)} rows, {whole} were always whole, and {quick} have a ratio of at most {MAX_RATIO}.")
    return whole == len(outcomes)


def environment(web: practice.Web) -> dict[str, str]:
    """Makes Chrome trust the sites, and lets `serve` and a worker reach them.

    Those two ask the system for a host's address, and not every system knows the names under localhost.
    """
    hosts = Path(web.home, "hosts")
    hosts.write_text("".join(f"127.0.0.1 {host}\n" for host in web.hosts))
    return {
        "HOME": web.home,
        "PAGEFIT_ALLOW_HOST": ",".join(f"127.0.0.1:{port}" for port in web.ports),
        "LD_PRELOAD": "libnss_wrapper.so",
        "NSS_WRAPPER_HOSTS": str(hosts),
    }


def measure(page: practice.Page, plain: ways.Printer, ours: ways.Printer, rounds: int) -> tuple[bool, float]:
    """Prints a page's row. Returns whether it was always whole, and its ratio."""
    seconds: dict[ways.Printer, list[float]] = {plain: [], ours: []}
    whole: Counter[ways.Printer] = Counter()
    remarks: Counter[str] = Counter()
    for turn in range(rounds):
        for printer in (ours, plain) if turn % 2 else (plain, ours):
            took, result = ways.timed(printer, page.url)
            faults = [f"failed: {result.error}"] if result.error else practice.faults(page, result.pdf)
            seconds[printer].append(took)
            whole[printer] += not faults
            if printer is ours:
                remarks.update([*faults[:SHOWN_FAULTS], *(f"notice {code}" for code in set(result.notices))])
    ratio = statistics.median(mine / base for mine, base in zip(seconds[ours], seconds[plain], strict=True))
    print(
        f"{page.name:34}{whole[ours]:8}{whole[plain]:13}{statistics.median(seconds[plain]):9.2f}"
        f"{statistics.median(seconds[ours]):11.2f}{max(seconds[ours]):11.2f}{ratio:7.2f}",
        *(f"    {count} times: {remark}" for remark, count in remarks.items()),
        sep="\n",
        flush=True,
    )
    return whole[ours] == rounds, ratio
