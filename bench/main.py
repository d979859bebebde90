"""pagefit's benchmarks. Start them with bench/run; docs/performance.md says what each measures."""

import argparse
import shutil
import subprocess
from pathlib import Path
from urllib.parse import quote

import articles
import bookkeeping
import fleet
import growth
import magazine
import serving
import single
import ways
import web

BENCHMARKS = [
    "corpus",
    "news",
    "cold",
    "modes",
    "standards",
    "serve",
    "cluster",
    "fleet",
    "soak",
    "layout",
    "web",
    "growth",
]
LATENCY = 0.1
HOSTS = 12
ROUNDS = 5
WEB_ROUNDS = 20


def saved(root: Path, listing: Path | None) -> tuple[Path, list[str]]:
    found = (quote(str(page.relative_to(root))) for page in sorted(root.rglob("*.htm*")) if page.is_file())
    return root, listing.read_text().split() if listing else list(found)


def main() -> None:
    parser = argparse.ArgumentParser(prog="bench/run", description=__doc__, allow_abbrev=False)
    parser.add_argument("pagefit", help=argparse.SUPPRESS)
    parser.add_argument("benchmark", nargs="?", default="corpus", choices=BENCHMARKS)
    parser.add_argument("--binary", help="a pagefit to measure, in place of a fresh release build")
    parser.add_argument("--rounds", type=int, help=f"turns for each tool [default: {ROUNDS}, or {WEB_ROUNDS} for web]")
    parser.add_argument("--count", type=int, help="URLs for cluster (300), serve and soak (2000)")
    parser.add_argument("--site", type=Path, help="a folder to serve in place of the usual articles")
    parser.add_argument("--pages", type=Path, help="a list of the pages under --site [default: all its HTML files]")
    parser.add_argument("--article", action="store_true", help="soak with --article")
    parser.add_argument("--chrome", help="the browser for web and growth [default: the one that pagefit finds]")
    parser.add_argument("--way", action="append", choices=ways.WAYS, help="for web; may be repeated [default: all]")
    parser.add_argument("--only", default="", help="for web and growth, the rows with this text in their name")
    args = parser.parse_args()
    args.pagefit = args.binary or args.pagefit
    args.rounds = args.rounds or (WEB_ROUNDS if args.benchmark == "web" else ROUNDS)
    if args.benchmark in ("web", "growth"):
        chrome = shutil.which(args.chrome or single.find_chrome(args.pagefit)) or parser.error("no such browser")
        if args.benchmark == "web":
            is_whole = web.run(args.pagefit, chrome, args.way or list(ways.WAYS), args.only, args.rounds)
        else:
            is_whole = growth.run(args.pagefit, chrome, args.only, args.rounds)
        raise SystemExit(0 if is_whole else 1)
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
    is_news = args.benchmark == "news"
    root, pages = saved(args.site, args.pages) if args.site else magazine.make() if is_news else articles.fetch()
    with articles.serve(root, LATENCY if is_news else 0) as site:
        urls = [f"http://{site}/{page}" for page in pages]
        if args.benchmark == "corpus":
            single.corpus(args.pagefit, urls, args.rounds)
        elif is_news:
            # Chrome takes every name under localhost for this machine.
            urls = [url.replace("127.0.0.1", f"site{at % HOSTS}.localhost", 1) for at, url in enumerate(urls)]
            single.compare([*single.POOLS, "pagefit"], args.pagefit, urls, args.rounds, scored=False)
        elif args.benchmark == "standards":
            single.compare(["pagefit", *single.STANDARDS], args.pagefit, urls, args.rounds, scored=False)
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
                    fleet.soak(cluster, fleet.repeated(urls, args.count or 2000), site, {"article": args.article})
                else:
                    fleet.real_workers(cluster, fleet.repeated(urls, args.count or 300))


if __name__ == "__main__":
    main()
