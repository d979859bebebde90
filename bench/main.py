"""pagefit's benchmarks. Start them with bench/run; docs/performance.md says what each measures."""

import argparse
import subprocess
from pathlib import Path

import articles
import bookkeeping
import fleet
import serving
import single


def main() -> None:
    parser = argparse.ArgumentParser(prog="bench/run", description=__doc__)
    parser.add_argument("pagefit", help=argparse.SUPPRESS)
    parser.add_argument(
        "benchmark",
        nargs="?",
        default="corpus",
        choices=["corpus", "cold", "modes", "serve", "cluster", "fleet", "soak", "layout"],
    )
    parser.add_argument("--rounds", type=int, default=5, help="turns for each tool")
    parser.add_argument("--count", type=int, help="URLs for cluster (300), serve and soak (2000)")
    parser.add_argument("--site", type=Path, help="a folder to serve in place of the usual articles")
    parser.add_argument("--pages", type=Path, help="a list of the pages under --site")
    args = parser.parse_args()
    if args.benchmark == "layout":
        subprocess.run([Path(args.pagefit).parent / "examples" / "simulate", "layout"], check=True)
        return
    if args.benchmark == "serve":
        serving.latency(args.pagefit, args.rounds)
        serving.load(args.pagefit, args.count or 2000)
        return
    if args.benchmark == "fleet":
        for measure in (bookkeeping.small_batches, bookkeeping.large_fleet):
            with fleet.cluster(args.pagefit, "none.invalid") as cluster:
                measure(cluster)
        return
    root, pages = (args.site, args.pages.read_text().split()) if args.site else articles.fetch()
    with articles.serve(root) as site:
        urls = [f"http://{site}/{page}" for page in pages]
        if args.benchmark == "corpus":
            single.corpus(args.pagefit, urls, args.rounds)
        elif args.benchmark == "cold":
            shortest = min(pages, key=lambda page: (root / page).stat().st_size)
            single.compare(
                ["warm pool", "pagefit"], args.pagefit, [f"http://{site}/{shortest}"], 3 * args.rounds, scored=False
            )
        elif args.benchmark == "modes":
            single.compare(["screenshots", "pagefit", "pagefit, raster"], args.pagefit, urls, args.rounds, scored=False)
        else:
            with fleet.cluster(args.pagefit, site) as cluster:
                if args.benchmark == "soak":
                    fleet.soak(cluster, fleet.repeated(urls, args.count or 2000), site)
                else:
                    fleet.real_workers(cluster, fleet.repeated(urls, args.count or 300))


if __name__ == "__main__":
    main()
