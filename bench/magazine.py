"""Pages that behave like news articles, made up from a seed: photographs, a web font, timers and slow third parties."""

import random
import shutil
import subprocess
from pathlib import Path

from PIL import Image, ImageChops, ImageFilter

FOLDER = Path(__file__).parent.parent / "target" / "bench" / "magazine"
ARTICLES = 36
PHOTOGRAPHS = 12
PROSE = (
    "the harbour council said on monday that a new survey of tides would begin before winter and that residents "
    "along both banks could expect fewer closures once engineers had measured how quickly water rises under bridges"
)
STYLE = """
@font-face { font-family: House; src: url(house.ttf) }
body { margin: 0; font: 17px/1.55 House, serif } img { width: 100%; height: auto }
header { position: sticky; top: 0; padding: 12px; background: #123; color: #fff } nav a { color: inherit; margin: 8px }
main { display: flex; gap: 24px; padding: 16px } article { flex: 3 } aside { flex: 1; font-size: 14px }
figure { margin: 24px 0 } figcaption { font-size: 13px; color: #555 } .slot { min-height: 250px; background: #eee }
"""
SCRIPT = """
const adverts = `http://adverts.localhost:${location.port}/slow/`;
document.head.append(Object.assign(document.createElement('script'), { src: adverts + 'tag.js' }));
const report = (what) => fetch(adverts + 'count.txt?' + what + Date.now(), { mode: 'no-cors' });
addEventListener('scroll', () => document.querySelector('header').classList.toggle('moved', scrollY > 0));
addEventListener('load', () => {
  setTimeout(() => navigator.sendBeacon(adverts + 'count.txt'), 1200);
  setTimeout(() => (document.querySelector('#late').textContent = 'Updated: the survey has begun.'), 600);
  setInterval(() => report('beat'), 5000);
  setInterval(() => (document.querySelector('time').textContent = new Date().toISOString()), 250);
});
"""


def make() -> tuple[Path, list[str]]:
    """Returns the site's root and the articles under it."""
    dice = random.Random(1)
    (FOLDER / "slow").mkdir(parents=True, exist_ok=True)
    font = subprocess.check_output(["fc-match", "--format=%{file}", "Liberation Serif"], text=True)
    shutil.copy(font, FOLDER / "house.ttf")
    files = {"site.css": STYLE, "site.js": SCRIPT, "slow/tag.js": "window.tagged = true", "slow/count.txt": ""}
    pages = {f"{number}.html": article(dice) for number in range(ARTICLES)}
    for name, text in (files | pages).items():
        (FOLDER / name).write_text(text)
    for number in range(PHOTOGRAPHS):
        photograph(dice).save(FOLDER / f"{number}.{kind_of(number)}", quality=80)
    return FOLDER, list(pages)


def kind_of(number: int) -> str:
    return "webp" if number % 3 == 0 else "jpg"


def photograph(dice: random.Random) -> Image.Image:
    """Soft shapes with grain, which compress as a photograph does."""
    size = (1400, 900)
    shapes, grain = (
        Image.frombytes("RGB", coarse, dice.randbytes(3 * coarse[0] * coarse[1])).resize(size, Image.Resampling.BICUBIC)
        for coarse in ((14, 9), (700, 450))
    )
    return ImageChops.blend(shapes.filter(ImageFilter.BoxBlur(8)), grain, 0.08)


def article(dice: random.Random) -> str:
    def words(least: int, most: int) -> str:
        return " ".join(dice.choices(PROSE.split(), k=dice.randint(least, most))).capitalize()

    def section(photo: int) -> str:
        figure = f"<img src={photo}.{kind_of(photo)} width=1400 height=900 loading=lazy alt='{words(3, 6)}'>"
        paragraphs = "".join(f"<p>{words(40, 110)}." for _ in range(dice.randint(3, 6)))
        return f"<h2>{words(3, 7)}</h2>{paragraphs}<figure>{figure}<figcaption>{words(8, 20)}</figcaption></figure>"

    def links(count: int, wrapper: str) -> str:
        return "".join(wrapper.format(f"<a href={number}.html>{words(1, 5)}</a>") for number in range(count))

    title, sections = words(6, 12), "".join(map(section, dice.sample(range(PHOTOGRAPHS), dice.randint(2, 4))))
    return (
        f"<!doctype html><html lang=en><meta charset=utf-8><title>{title}</title><link rel=stylesheet href=site.css>"
        "<script src=site.js defer></script>"
        f"<header><nav>{links(4, '{}')}</nav><time></time></header>"
        f"<main><article><h1>{title}</h1><p id=late></p>{sections}</article>"
        f"<aside><div class=slot></div><ul>{links(12, '<li>{}')}</ul></aside></main><footer>{links(20, '{} ')}</footer>"
    )
