"""Draws the articles' pictures. usage: draw.py FOLDER

Each is a grainy grey sky over hills of one colour, by which a check finds the picture in a PDF.
"""

import json
import math
import random
import sys
from pathlib import Path

from PIL import Image, ImageDraw

GRAIN = 6


def draw(name: str, colour: tuple[int, ...], width: int, height: int) -> Image.Image:
    dice = random.Random(name)
    coarse = (width // GRAIN, height // GRAIN)
    sky = Image.frombytes("L", coarse, bytes(dice.randint(170, 230) for _ in range(math.prod(coarse))))
    picture = sky.resize((width, height), Image.Resampling.BICUBIC).convert("RGB")
    period = dice.uniform(width / 16, width / 6)
    ridge = [(x, height * (0.4 + 0.1 * math.sin(x / period))) for x in range(width + 1)]
    ImageDraw.Draw(picture).polygon([*ridge, (width, height), (0, height)], fill=colour)
    return picture


if __name__ == "__main__":
    plan = json.loads(Path(__file__).with_name("pictures.json").read_text())
    folder = Path(sys.argv[1])
    folder.mkdir(parents=True, exist_ok=True)
    for name, colour in plan["colours"].items():
        draw(name, tuple(colour), plan["width"], plan["height"]).save(folder / name)
