"""Turns irace's scenario files and target runner into a Race: see `race.ScenarioRace`."""
