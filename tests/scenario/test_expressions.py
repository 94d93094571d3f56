import shutil
import subprocess
from pathlib import Path

import pytest

from optuna_psoacs import InputError
from optuna_psoacs.scenario.functions import as_text, plain_number
from optuna_psoacs.scenario.lines import Line
from optuna_psoacs.scenario.syntax import parse

VARIABLES = {"s": ["5"], "n": [3], "off": [None], "a.b": [0.5]}
RESULTS = {
    "s == 5": "TRUE",
    "s > 10": "TRUE",  # Text is compared letter by letter.
    "as.numeric(s) > 10": "FALSE",
    "'1.0' == 1": "FALSE",
    "'0.0001' == 0.0001": "FALSE",
    "'0.001' %in% c(0.001, 1)": "TRUE",
    "'100000' == 100000": "FALSE",
    "n == '3'": "TRUE",
    "'TRUE' == TRUE": "TRUE",
    "s %in% 1:5": "TRUE",
    "!s %in% c('a', 5)": "FALSE",
    "!n == 2 & n > 5": "FALSE",
    "n > 2 | n > 5 & n > 7": "TRUE",
    "off == 1": "NA",
    "!(off == 1)": "NA",
    "off == 1 | n == 3": "TRUE",
    "off == 1 && n == 2": "FALSE",
    "off == 1 & n == 3": "NA",
    "off %in% c(1, 2)": "FALSE",
    "is.na(off)": "TRUE",
    "any(n == c(1, 3))": "TRUE",
    "xor(n == 3, a.b < 1)": "FALSE",
    "-2^2 + 2^-1 * 3": "-2.5",
    "-7 %% n + 7 %/% 2L": "5",
    "2 * 1:3": "2 4 6",
    "max(n, off)": "NA",
    "min(n * 2, 10) - round(2.5) + ceiling(a.b) + trunc(-1.5)": "4",
    "ifelse(n > 2, 'x', 'y')": "x",
    "paste0('f', 1:2, '.txt')": "f1.txt f2.txt",
    "paste('a', .1 + .2, sep = '-')": "a-0.3",
    "file.path('a#b', \"it's\")": "a#b/it's",
    "1 / 0": "Inf",
    "0x1F + `n`": "34",
    "is.na(c(NA_integer_, NaN, pi))": "TRUE TRUE FALSE",
    "c('5', '5.0', '6') %in% 5:1": "TRUE FALSE FALSE",
    "round(c(0.005, 0.065, 0.155, 0.615, -0.225), 2)": "0 0.06 0.16 0.62 -0.22",
    "0.5:2": "0.5 1.5",
    "round(1.26, digits = 1) + sum()": "1.3",
    "ifelse(1:2 > 1, 'x', 0.5)": "0.5 x",
}


def evaluate(text):
    return parse(text, Line(Path("file"), 7, text)).evaluate(VARIABLES)


@pytest.mark.parametrize("text", RESULTS)
def test_an_expression_has_its_value(text):
    assert " ".join("NA" if x is None else as_text(x) for x in evaluate(text)) == RESULTS[text]


@pytest.mark.skipif(not shutil.which("Rscript"), reason="R is not installed")
def test_those_values_are_the_ones_that_r_gives():
    program = "s='5'; n=3; off=NA; a.b=0.5\n"
    program += "".join(f"cat(as.character({text}), fill=TRUE)\n" for text in RESULTS)
    done = subprocess.run(["Rscript", "-"], input=program, capture_output=True, text=True)
    assert done.stdout.splitlines() == list(RESULTS.values())


@pytest.mark.parametrize(
    "text",
    ["system('ls')", "__import__('os')", "n$x", "n = 3", "(n", "s + 1", "1:1e12", "'\\d'", "q"],
)
def test_anything_else_is_a_mistake_with_its_line(text):
    with pytest.raises(InputError, match="file, line 7"):
        evaluate(text)


def test_the_runner_gets_no_exponent():
    numbers = [1e-5, 1e5, 123456789.1234, -0.0, 0.1 + 0.2]
    assert list(map(plain_number, numbers)) == ["0.00001", "100000", "123456789.1234", "0", "0.3"]
