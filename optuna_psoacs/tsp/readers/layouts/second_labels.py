"""A matrix or a triangle whose rows have two labels, such as a code and a name.

The label that the header repeats stays, and the other is set aside while the distances are read.
"""

import dataclasses
import re
from collections.abc import Iterator

from optuna_psoacs.tsp.instance import Instance
from optuna_psoacs.tsp.looks import TableStyle
from optuna_psoacs.tsp.readers.table import labels, numbers
from optuna_psoacs.tsp.readers.table.cells import Row, Table, TableStream, column, share

_CODE = re.compile(r"(?i)((\w+[ _])?(code|id|no|nr|number|zip|postcode|plz)\.?|#)?")


@dataclasses.dataclass
class SecondLabels:
    header: Row
    index: int  # This is their column, and `kept` is that of the other labels.
    kept: int
    _rows: list[Row] = dataclasses.field(default_factory=list)  # These have only the two labels.

    def removed(self, stream: TableStream) -> TableStream:
        def rows() -> Iterator[Row]:
            for row in stream.rows():
                if row.line < self.header.line:
                    yield row
                    continue
                *first, rest = (row.text + "\n" * self._end).split("\n", self._end)
                if row.line > self.header.line:
                    originals, looks = (row.originals or first)[: self._end], row.looks[: self._end]
                    self._rows.append(Row(row.line, "\n".join(first), originals, looks))
                else:  # Beside a heading in the corner, codes cannot pass for distances.
                    first[self.kept] = first[self.kept] or "id"
                del first[self.index]
                yield Row(row.line, "\n".join([*first, rest])[: -self._end])

        head = stream.head
        return TableStream(rows(), stream.size, head.separator, structured=head.structured)

    def restored(self, instance: Instance) -> Instance:
        """Both labels become the user's columns, and the second gives what the instance lacks."""
        rows, both = self._rows, sorted([self.index, self.kept])
        if len(rows) != len(instance) or not all(cells := column(rows, self.index)):
            return instance
        if not all(map(str.isdigit, cells)):
            instance = dataclasses.replace(instance, names=instance.names or tuple(cells))
        elif instance.names and len(set(cells)) == len(cells):
            instance = dataclasses.replace(instance, ids=tuple(map(labels.as_id, cells)))
        own = [
            (self.header.cell(i) or f"column {i + 1}", tuple(row.originals[i] for row in rows))
            for i in both
        ]
        looks = [tuple(row.looks[i] for row in rows) for i in both if rows[0].looks]
        return dataclasses.replace(
            instance, columns=tuple(own), style=TableStyle(looks=tuple(looks))
        )

    @property
    def _end(self) -> int:
        return max(self.index, self.kept) + 1


def find(head: Table) -> SecondLabels | None:
    if head.keyed or head.header is not None:
        return None
    for number, header in enumerate(head.rows[: head.start + 1]):
        rows = head.rows[number + 1 :]
        first = min((row.indent for row in rows), default=0)
        top = set(labels.keys(header.cells[first + 2 : header.width])) - numbers.BLANKS
        if len(top) < 2 or len(rows) < 2 or numbers.count_numbers(header.cells[first : first + 2]):
            continue
        for kept, other in ((first, first + 1), (first + 1, first)):
            if _is_repeated(header, rows, kept, other, top) and _is_label(
                header, rows, other, kept
            ):
                return SecondLabels(header, other, kept)
    return None


def _is_repeated(header: Row, rows: list[Row], index: int, other: int, top: set[str]) -> bool:
    """A symmetric matrix also repeats a column in its first row, after a name and a blank."""
    cities = labels.keys(column(rows, index))
    is_city = header.cell(index) in numbers.BLANKS and header.cell(other) not in numbers.BLANKS
    is_distinct = len(set(cities)) == len(cities)
    has_numbers = bool(numbers.count_numbers(cities))
    return (
        is_distinct and share(one in top for one in cities) > 0.7 and not (is_city and has_numbers)
    )


def _is_label(header: Row, rows: list[Row], index: int, kept: int) -> bool:
    """Numbers after the names may be distances to a city whose own row is missing."""
    cells = column(rows, index)
    is_text = not any(numbers.is_number(cell) or cell in numbers.BLANKS for cell in cells)
    is_city = labels.keys([header.cell(index)])[0] in labels.keys(column(rows, kept))
    is_code = index < kept or bool(_CODE.fullmatch(header.cell(index)))
    return all(cells) and not is_city and (is_text or is_code)
