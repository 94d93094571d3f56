import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from optuna_psoacs.swarm.memory import Memory, Particle, Restart, Result

FIRST_LIFE = Restart()


def evaluate(memory, number, value, restart=FIRST_LIFE):
    particle = Particle(number, number % 2, number // 2, restart, np.zeros(1), np.zeros(1))
    memory.place(particle)
    memory.tell(Result((value,), number, (value,), particle.position, particle))


@given(st.permutations(range(8)))
def test_the_order_of_telling_does_not_matter(order):
    values = [5, 1, 4, 6, 7, 9, 8, 3]
    memory = Memory()
    for number in order:
        evaluate(memory, number, values[number], Restart(4, 1) if number >= 4 else FIRST_LIFE)
    assert memory.swarm_best.number == 7
    assert {slot: best.number for slot, best in memory.own_bests.items()} == {0: 4, 1: 7}
    assert {slot: state.number for slot, state in memory.particles.items()} == {0: 6, 1: 7}
    assert [result.number for result in memory.recent(3)] == [5, 6, 7]


def test_a_record_that_ends_after_a_restart_still_attracts():
    memory = Memory()
    evaluate(memory, 0, 5.0)
    evaluate(memory, 2, 9.0, memory.next_life(2))
    assert memory.swarm_best.number == 2
    evaluate(memory, 1, 4.0)
    assert memory.swarm_best.number == 1
