"""Five towns, in the forms that several test files write out."""

import io
import re
import shlex

import openpyxl

NAMES = ("Ash", "Birch", "Cedar", "Dale", "Elm")
KM = [
    [0, 41, 26, 33, 52],
    [41, 0, 57, 60, 44],
    [26, 57, 0, 49, 38],
    [33, 60, 49, 0, 21],
    [52, 44, 38, 21, 0],
]
XY = [[4, 9], [51, 3], [66, 42], [20, 58], [33, 27]]
DEGREES = [[50.11, 8.68], [49.45, 11.08], [48.78, 9.18], [-33.92, 18.42], [40.71, -74.01]]


def text(rows, separator=","):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def each(pattern, points, between="\n"):
    """The pattern for each town, with {n} its name, {i} its number, and {a} and {b} its point."""
    towns = enumerate(zip(NAMES, points, strict=True), start=1)
    return between.join(pattern.format(i=i, n=name, a=a, b=b) for i, (name, (a, b)) in towns)


def suggested(message):
    """Each set of options that a message suggests, as keywords of `load_instance`."""
    option = r"""--\w+ (?:(?:'[^']*'|"'")+|[^\s)]*[^\s,;.)])"""
    offers = re.findall(rf"(?:give|or|plane|if not,) ({option}(?: {option})*)", message)
    words = map(shlex.split, offers)
    return [{name[2:]: value for name, value in zip(x[::2], x[1::2], strict=True)} for x in words]


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()
