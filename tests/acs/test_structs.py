from typing import Annotated

import numba
import numpy as np
import pytest

from optuna_psoacs.acs.structs import Fixed, Struct, Table, float32, uint32


class Item(Struct):
    flag: bool
    value: float


class Shelf(Struct):
    size: Fixed[int]
    items: Table[Item]
    counts: Annotated[Table[uint32], 3]
    total: float32


def shelf():
    items = np.array([(True, 1.5), (False, 2.0), (True, 4.0)], Item.dtype)
    return Shelf(size=3, items=items, counts=[5, 6, 7])


def test_python_and_a_kernel_see_the_same_fields():
    @numba.njit
    def add_up(shelf):
        for index in range(shelf.size):
            if shelf.items[index].flag:
                shelf.total += shelf.items[index].value
                shelf.items[index].value = 0
                shelf.counts[index] += 1
        return shelf.counts[1] - shelf.counts[2]

    original = shelf()
    twin = original.copy()
    assert add_up(twin) == -2  # Not a wrapped uint32.
    assert (twin.total, twin.counts.tolist()) == (5.5, [6, 6, 8])
    assert (original.total, original.counts.tolist()) == (0, [5, 6, 7])
    assert original.items["value"].tolist() == [0, 2, 0]


def test_assigning_to_a_table_of_structs_copies_the_content():
    @numba.njit
    def copy_last(shelf):
        shelf.items[0] = shelf.items[2]
        shelf.items[2].value = 0

    copy_last(full := shelf())
    assert full.items["value"].tolist() == [4, 2, 0]


def test_a_kernel_cannot_change_a_fixed_field():
    @numba.njit
    def shrink(shelf):
        shelf.size = 0

    with pytest.raises(TypeError, match=r"cannot change .*Shelf\.size"):
        shrink(shelf())


@pytest.mark.parametrize("array", [np.zeros(4), np.zeros(4, Item.dtype)[::2]])
def test_an_array_that_a_kernel_would_misread_is_refused(array):
    with pytest.raises(TypeError, match="contiguous array of"):
        Shelf(items=array)
