"""The runner's command line, from irace 4's targetCmdline or irace 3.5's launcher option."""

import logging
import os
import re
import shlex
import shutil
import zlib

from optuna_psoacs.scenario.functions import plain_number
from optuna_psoacs.scenario.instances import Instance, split
from optuna_psoacs.scenario.options import Options
from optuna_psoacs.scenario.scenario_file import HERE

_logger = logging.getLogger(__name__)
_ARGUMENTS = "{configurationID} {instanceID} {seed} {instance} {bound} {targetRunnerArgs}"
_PLACEHOLDER = re.compile(rf"\{{\w+\}}|{HERE}")
_QUOTED = r"""\\.|'[^']*'|"(?:\\.|[^"\\])*+\""""  # This is how a shell reads quotes, and not R.
_PIECE = re.compile(rf"{_QUOTED}|{_PLACEHOLDER.pattern}", re.DOTALL)
_SHELL_SYNTAX = re.compile(r"[|;&<>$`]")
_SHELLS = ("sh", "bash", "dash", "ksh", "zsh")
_LARGEST_ID = 2**31 - 1  # Runners read the id into a C int.


class CommandLine:
    def __init__(self, options: Options, needs_bound: bool) -> None:
        self._folder = str(options.folder)
        self.template = _template(options, needs_bound)
        self.launcher = _program(options, "targetRunnerLauncher", "")
        if self.launcher:  # The launcher may take a name that is no file, as `python -m` does.
            path = options.locate("targetRunner", "./target-runner")
            name = options.text("targetRunner", "./target-runner")
            self.program = str(path) if os.path.exists(path) else name
        else:
            self.program = _program(options, "targetRunner", "./target-runner")

    def of(self, switches: str, instance: Instance, seed: int, bound: float) -> list[str]:
        words = {
            HERE: [self._folder],
            "{targetRunner}": [self.program],
            "{configurationID}": [str(id_of(switches))],
            "{instanceID}": [instance.id],
            "{seed}": [str(seed)],
            "{instance}": list(instance.arguments),
            "{bound}": [plain_number(bound)] if bound else [],
            "{targetRunnerArgs}": split(switches),
        }
        unquoted = {name: shlex.join(own) for name, own in words.items()}
        texts = {name: own[0] if len(own) == 1 else unquoted[name] for name, own in words.items()}
        texts["{targetRunnerArgs}"] = switches

        def filled(piece: re.Match[str]) -> str:
            """Between quotes a placeholder stands for its plain text, unless a shell reads that."""
            if piece[0] in unquoted:
                return unquoted[piece[0]]
            quote, inside = piece[0][0], unquoted if self._is_script(piece) else texts
            return _PLACEHOLDER.sub(
                lambda name: quote + shlex.quote(inside[name[0]]) + quote, piece[0]
            )

        arguments = split(_PIECE.sub(filled, self.template))
        return [self.launcher, *arguments] if self.launcher else arguments

    def _is_script(self, piece: re.Match[str]) -> bool:
        before = self.template[: piece.start()]
        is_shell = os.path.basename(self.launcher or self.program) in _SHELLS
        return is_shell and bool(re.fullmatch(r"(\{targetRunner\})?(\s*-\w+)*\s*-\w*c\s+", before))


def id_of(switches: str) -> int:
    """A checksum, so that all machines give a configuration the same id without talking."""
    return zlib.crc32(os.fsencode(switches)) % _LARGEST_ID + 1


def _template(options: Options, needs_bound: bool) -> str:
    name, template = "targetCmdline", options.text("targetCmdline", _ARGUMENTS, HERE)
    has_launcher = bool(options.text("targetRunnerLauncher"))
    if has_launcher and options.text("targetRunnerLauncherArgs"):
        name = "targetRunnerLauncherArgs"
        template = options.text(name, here=HERE).replace("{targetRunnerArgs}", template)
    if not has_launcher or "{targetRunner}" not in template:
        template = "{targetRunner} " + template
    placeholders = set(_PLACEHOLDER.findall(template)) - {HERE}
    if unknown := placeholders - {"{targetRunner}", *_ARGUMENTS.split()}:
        raise options.mistake(name, f"has {min(unknown)}; use {{targetRunner}} {_ARGUMENTS}")
    needed = {"{targetRunnerArgs}", "{bound}"} if needs_bound else {"{targetRunnerArgs}"}
    if missing := needed - placeholders:
        raise options.mistake(name, f"lacks {min(missing)}; add it")
    if syntax := _SHELL_SYNTAX.search(_PIECE.sub("", template)):
        remark = "which the runner gets as it is, since no shell reads it; move it into the runner"
        _logger.warning(options.mistake(name, f"has {syntax[0]}, {remark}"))
    return template


def _program(options: Options, name: str, default: str) -> str:
    """The full path of a program in the scenario's folder or on the PATH."""
    if not (text := options.text(name, default)):
        return ""
    is_bare = "/" not in text and not os.path.isfile(options.locate(name, default))
    if is_bare and (found := shutil.which(text)):
        return os.path.abspath(found)
    path = str(options.path(name, default))
    if not os.access(path, os.X_OK):
        raise options.mistake(name, f"is not executable; run: chmod +x {shlex.quote(path)}")
    return path
