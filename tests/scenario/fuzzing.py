"""Random expressions and files, most of them nearly right, and what must hold for each."""

import contextlib
import re

import optuna

from optuna_psoacs import InputError
from optuna_psoacs.scenario.configurations import read_configurations
from optuna_psoacs.scenario.functions import FUNCTIONS
from optuna_psoacs.scenario.options import Options
from optuna_psoacs.scenario.parameter_file import read_space

NUMBERS = "0 1 2 9 -1 0.5 1e-8 1e-320 1e15 1e19 1e308 -1e308 1e999 3L 0x1F 400 1.5 0.1".split()  # noqa: SIM905
ATOMS = [*NUMBERS, *"a b F T NA NULL Inf TRUE pi `a` 'u' \"5\" '' '\\n' \"a b\" 'é'".split()]  # noqa: SIM905
OPERATORS = [name for name in FUNCTIONS if not name[0].isalpha()]
CALLS = [*(name for name in FUNCTIONS if re.fullmatch(r"[a-z][\w.:]*", name, re.I)), "getwd"]
NOISE = [*"()\"'`\\,|#;=\n\t\x1b{}[]$ .-e٣²", "function(", "<-", "[global]\n", "[forbidden]\n"]
PYTHONS_WORDS = re.compile(r"lambda|NoneType|'(str|float|int)'|unpack|convert|positional|index")


def expression(rng, depth=3):
    kind = rng.randrange(6) if depth else 0
    if kind < 2:
        return rng.choice(ATOMS)
    if kind == 2:
        return rng.choice(["-{}", "!{}", "({})"]).format(expression(rng, depth - 1))
    if kind < 5:
        return f"{expression(rng, depth - 1)} {rng.choice(OPERATORS)} {expression(rng, depth - 1)}"
    keywords = ["", "", "", "", "", "", "sep = ", "digits = ", "unset = ", "na.rm = "]
    arguments = [rng.choice(keywords) + expression(rng, depth - 1) for _ in range(rng.randrange(4))]
    return f"{rng.choice(CALLS)}({', '.join(arguments)})"


def damaged(rng, text):
    while rng.random() < 0.2:
        place = rng.randrange(len(text) + 1)
        text = text[:place] + rng.choice(["", *NOISE]) + text[place + rng.randrange(3) :]
    return text


def parameter(rng, name):
    kind = rng.choice(["c", "o", "i", "r", "i,log", "r,log"])
    values = sorted(
        rng.sample(NUMBERS, 2), key=lambda text: float(text.strip("L").replace("x1F", ""))
    )
    if kind in "co" or rng.random() < 0.4:
        values[rng.randrange(2)] = expression(rng, rng.randrange(3))
    condition = f" | {expression(rng)}" if rng.random() < 0.3 else ""
    return f'{name} "--{name} " {kind} ({", ".join(values)}){condition}'


def parameter_file(rng):
    lines = [rng.choice(['a "" i (1, 9)', 'a "" r (0, 2)', 'a "" c (u, 5)']), 'F "" r (0.5, 2)']
    lines.append(parameter(rng, "b").replace("b ", "a ").replace("a ", "b ", 1))
    if rng.random() < 0.2:
        lines += ["[forbidden]", expression(rng)]
    if rng.random() < 0.2:
        lines += ["[global]", f"digits = {rng.choice([0, 1, 15, 400])}"]
    return damaged(rng, "\n".join(lines))


def scenario_file(rng):
    name = rng.choice(["seed", "capping", "execDir", "logFile", "mpi", "instances"])
    last = rng.choice([f"{name} = {{}}"] * 5 + ["source({})", "{}"]).format(expression(rng))
    return damaged(rng, ".a = 1:3\n" + re.sub(r"\b[ab]\b", ".a", last))


@contextlib.contextmanager
def result_or_one_clear_message(outcomes):
    try:
        yield
    except InputError as error:
        message = str(error)
        assert message.isprintable() and len(message) < 1000, message
        assert ".txt" in message and not PYTHONS_WORDS.search(message), message
        outcomes.append("refused")
    else:
        outcomes.append("read")


def try_parameters(folder, text, first, outcomes):
    (file := folder / "parameters.txt").write_text(text, "utf-8")
    (initial := folder / "first.txt").write_text(first, "utf-8")
    with result_or_one_clear_message(outcomes):
        space = read_space(file, None, 4, False, [])
        study = optuna.create_study(sampler=optuna.samplers.RandomSampler(0))
        for _ in range(4):
            with contextlib.suppress(optuna.TrialPruned):
                space.switches(space.suggest(study.ask()))
        with result_or_one_clear_message([]):
            for params in read_configurations(initial, space, False, []):
                space.switches(space.suggest(optuna.trial.FixedTrial(params)))


def try_scenario(folder, text, outcomes):
    (file := folder / "scenario.txt").write_text(text, "utf-8")
    with result_or_one_clear_message(outcomes):
        options = Options(file, {})
        options.count("seed"), options.flag("capping"), options.path("execDir", is_folder=True)


def try_one(folder, rng, outcomes):
    first = f"a F b\n{rng.choice(['1', '5', '2'])} 1 {rng.choice(ATOMS)}"
    try_parameters(folder, parameter_file(rng), damaged(rng, first), outcomes)
    try_scenario(folder, scenario_file(rng), outcomes)
