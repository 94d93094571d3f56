"""Finds fonts for the letters that Matplotlib's own lacks, such as those of Chinese."""

import contextlib
from pathlib import Path

from matplotlib import font_manager

_DEFAULT = "DejaVu Sans"  # It comes with Matplotlib.


def fonts_for(text: str) -> tuple[list[str], set[str]]:
    """The font families to draw this text with, and the letters that no font here has."""
    families = [_DEFAULT]
    missing = set(text) - _letters_of(font_manager.findfont(_DEFAULT))
    if not missing:
        return families, missing
    # Matplotlib's own list is a cache, which lacks the fonts that were installed after it.
    for path in sorted(font_manager.findSystemFonts(), key=_plain_fonts_first):
        with contextlib.suppress(OSError, RuntimeError):  # A font may be damaged, or only bitmaps.
            if found := missing & _letters_of(path):
                font_manager.fontManager.addfont(path)
                families.append(font_manager.get_font(path).family_name)
                missing -= found
        if not missing:
            break
    return families, missing


def _letters_of(path: str) -> set[str]:
    font = font_manager.get_font(path)
    is_placeholder = "lastresort" in font.family_name.lower().replace(" ", "")  # It draws boxes.
    return set(map(chr, font.get_charmap())) if font.scalable and not is_placeholder else set()


def _plain_fonts_first(path: str) -> tuple[bool, bool, str]:
    name = Path(path).name.lower()
    return "sans" not in name, "regular" not in name, name
