"""`--params auto` against the set "general", on instances that played no part in making its rules.

Each finished cell is added to the results file, so the same command resumes.
"""

import argparse
import json
from pathlib import Path
from statistics import fmean

from optuna_psoacs import ACSParams, evaluate, load_instance
from optuna_psoacs.analysis.estimate import gain_of
from optuna_psoacs.text import columns
from optuna_psoacs.tsp.builtin import GENERATORS

TSPLIB = "st70 eil76 rat99 kroC100 lin105 pr124 u159 rat195 kroB200 tsp225 pr264 pr299 rd400 pr439"
TSPLIB += " d493 ali535 rat575 d657 gr666 u724 dsj1000 u1060 pcb1173 d1291 nrw1379 fl1577 vm1748"
SIZES = 35, 90, 200, 350, 550, 800, 1200, 2000
NAMES = [*TSPLIB.split(), *(f"{kind}:{n}:777" for n in SIZES for kind in GENERATORS)]
BUDGETS = 100, 300, 1000, 3000, 10_000, 30_000
STEPS, FEWEST_RUNS, MOST_RUNS = 10**8, 8, 200  # A cell gets about so many steps of ants a side.
BANDS = {"below 150": (0, 149), "150 to 499": (150, 499), "500 to 999": (500, 999)}
BANDS |= {"from 1,000": (1000, 2000), "from 500": (500, 2000)}


def measured(name: str, tours: int) -> dict:
    instance, general = load_instance(name), ACSParams.named("general")
    row = {"instance": name, "cities": len(instance), "tours": tours, "gain": 0.0, "high": 0.0}
    if (auto := ACSParams.for_instance(instance, tours)) == general:
        return row
    runs = min(max(STEPS // (len(instance) * tours), FEWEST_RUNS), MOST_RUNS)
    cells = evaluate([instance], {"auto": auto, "general": general}, runs=runs, tours=tours, seed=9)
    gain = gain_of(*([own[0].lengths] for own in cells.values()))
    return row | {"gain": gain.mean, "high": gain.high}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", type=Path, help="a file of JSON lines")
    results = parser.parse_args().results
    results.touch()
    rows = list(map(json.loads, results.read_text().splitlines()))
    done = {(row["instance"], row["tours"]) for row in rows}
    for cell in ((name, tours) for tours in BUDGETS for name in NAMES):
        if cell not in done:
            rows.append(measured(*cell))
            with results.open("a") as file:
                file.write(json.dumps(rows[-1]) + "\n")
    table = []
    for band, (low, high) in BANDS.items():
        own = [row for row in rows if low <= row["cities"] <= high]
        table.append({"cities": band, "instances": len(own) // len(BUDGETS)})
        for tours in BUDGETS:
            gains = [row["gain"] for row in own if row["tours"] == tours]
            table[-1][str(tours)] = f"{fmean(gains):.1f} ({min(gains):.1f})"
        table[-1]["all"] = f"{fmean(row['gain'] for row in own):.1f}"
    print(f"% shorter than general by tours a run: the mean (the worst instance)\n{columns(table)}")
    if losses := [row for row in rows if row["gain"] < -0.3]:
        print(f"More than 0.3% longer, with the upper end of the 95% interval\n{columns(losses)}")


if __name__ == "__main__":
    main()
