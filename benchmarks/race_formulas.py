"""Formulas for SAT solvers. A formula is a list of clauses, whose literals are as in DIMACS."""

from itertools import combinations, product

import numpy as np

Formula = list[list[int]]


def n_variables(formula: Formula) -> int:
    return max(abs(literal) for clause in formula for literal in clause)


def random_3sat(n: int, rng: np.random.Generator) -> Formula:
    """At the phase transition, so that about half of them can be satisfied."""
    clauses = range(round(4.26 * n))
    return [
        ((1 + rng.choice(n, 3, replace=False)) * rng.choice([-1, 1], 3)).tolist() for _ in clauses
    ]


def colouring(n: int, rng: np.random.Generator) -> Formula:
    """Four colours for a random graph of n nodes, near the phase transition."""
    colours = 1 + np.arange(4 * n).reshape(n, 4)
    pairs = list(combinations(range(n), 2))
    edges = [pairs[index] for index in rng.choice(len(pairs), round(4.2 * n), replace=False)]
    apart = [[-colours[a, k], -colours[b, k]] for a, b in edges for k in range(4)]
    return colours.tolist() + np.array(apart).tolist()


def parity(n: int, rng: np.random.Generator) -> Formula:
    """n random equations modulo 2, each of three of the n variables."""
    formula = []
    for _ in range(n):
        variables, odd = 1 + rng.choice(n, 3, replace=False), rng.integers(2)
        for signs in product([1, -1], repeat=3):
            if signs.count(-1) % 2 != odd:
                formula.append((variables * signs).tolist())
    return formula


def factoring(bits: int, rng: np.random.Generator) -> Formula:
    """Two factors of so many bits for a random odd number, by a multiplier's circuit."""
    false, formula = 1, [[-1]]
    a, b = (list(range(start, start + bits)) for start in (2, 2 + bits))
    count = 1 + 2 * bits

    def gate(function, *inputs: int) -> int:
        nonlocal count
        count += 1
        for values in product([0, 1], repeat=len(inputs)):
            differs = [-one if value else one for one, value in zip(inputs, values, strict=True)]
            formula.append([*differs, count if function(values) else -count])
        return count

    total = [false] * (2 * bits)
    for i in range(bits):
        carry = false
        for j in range(bits):
            terms = gate(all, a[i], b[j]), total[i + j], carry
            total[i + j] = gate(lambda values: sum(values) % 2, *terms)
            carry = gate(lambda values: sum(values) > 1, *terms)
        total[i + bits] = carry
    number = int(rng.integers(4 ** (bits - 1), 2 * 4 ** (bits - 1))) | 1
    return formula + [[bit if number >> k & 1 else -bit] for k, bit in enumerate(total)]
