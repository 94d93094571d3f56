"""Fills a knapsack by local search, and prints the cost: the value that is left outside."""

import argparse
import math
import random

STEPS = 1000

parser = argparse.ArgumentParser()
for name in ("configuration_id", "instance_id", "seed", "instance", "--start", "--accept"):
    parser.add_argument(name)
for name in ("--items", "--least-flips", "--most-flips"):
    parser.add_argument(name, type=int)
for name in ("--temperature", "--cooling"):
    parser.add_argument(name, type=float)
given = parser.parse_args()

generator = random.Random(given.instance)
items = [(generator.randint(1, 100), generator.randint(1, 100)) for _ in range(given.items)]
capacity = sum(weight for _, weight in items) // 4
rng = random.Random(given.seed)

order = rng.sample(range(len(items)), len(items))
if given.start == "greedy":
    order.sort(key=lambda index: -items[index][0])
packed, value, weight = set(), 0, 0
for index in order:
    if given.start != "empty" and weight + items[index][1] <= capacity:
        packed.add(index)
        value, weight = value + items[index][0], weight + items[index][1]

best = value
for step in range(STEPS):
    flips = rng.sample(order, rng.randint(given.least_flips, given.most_flips))
    signs = {index: -1 if index in packed else 1 for index in flips}
    gain = sum(sign * items[index][0] for index, sign in signs.items())
    load = sum(sign * items[index][1] for index, sign in signs.items())
    threshold = 0
    if given.accept == "annealing":
        threshold = given.temperature * given.cooling**step * math.log(1 - rng.random())
    if weight + load <= capacity and gain >= threshold:
        packed.symmetric_difference_update(flips)
        value, weight = value + gain, weight + load
        best = max(best, value)

print(sum(value for value, _ in items) - best)
