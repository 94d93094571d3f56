"""The parameters and the initial configurations, as irace 4 reads them or as version 0.2.0 did."""

from dataclasses import dataclass
from typing import Any

from optuna_psoacs.errors import InputError
from optuna_psoacs.scenario.configurations import read_configurations
from optuna_psoacs.scenario.instances import split
from optuna_psoacs.scenario.options import Options
from optuna_psoacs.scenario.parameter_file import read_space
from optuna_psoacs.scenario.space import Space

_IRACE_DIGITS = 4  # By default irace rounds a real parameter to so many decimals.
_MOST_REMARKS = 8


@dataclass(frozen=True)
class Reading:
    space: Space
    defaults: list[dict[str, Any]]
    legacy: bool
    remarks: list[str]  # They say where the files were not taken to the letter.

    @classmethod
    def of(cls, options: Options, legacy: bool) -> "Reading":
        file = options.path("parameterFile", "./parameters.txt")
        assert file is not None
        digits, remarks = options.count("digits", _IRACE_DIGITS), list[str]()
        space = read_space(file, options.path("forbiddenFile"), digits, legacy, remarks)
        initial = options.path("configurationsFile")
        defaults = read_configurations(initial, space, legacy, remarks) if initial else []
        if (more := len(remarks) - _MOST_REMARKS) > 1:
            remarks[_MOST_REMARKS:] = [f"There are {more:,} more such remarks."]
        return cls(space, defaults, legacy, remarks)

    @classmethod
    def for_a_new_study(cls, options: Options) -> "Reading":
        """Files that only version 0.2.0 can read keep working."""
        try:
            return cls.of(options, legacy=False)
        except InputError as error:
            try:
                reading = cls.of(options, legacy=True)
            except InputError:
                raise error from None
            remark = f"{error}. irace would refuse that, so the files are read as in version 0.2.0."
            reading.remarks.insert(0, remark)
            return reading

    def differences(self, other: "Reading") -> list[str]:
        ours, theirs = self._traits(), other._traits()
        return [name for name in ours if ours[name] != theirs.get(name)]

    def _traits(self) -> dict[str, Any]:
        """For each parameter, the things in which the two readings can change what is tuned."""
        return {
            name: (
                one.digits,
                [expression.names for expression in one.expressions],
                [split(one.spelt(choice)) for choice in one.choices],
                [value for value in one.initial_values if value != round(value, one.digits)],
            )
            for name, one in self.space.parameters.items()
        }
