"""irace's options: which are used, ignored or refused, and what their flags are called."""

import re

USED = """
    parameterFile forbiddenFile configurationsFile digits execDir deterministic parallel seed
    trainInstancesDir trainInstancesFile instances testInstancesDir testInstancesFile testInstances
    targetRunner targetRunnerLauncher targetRunnerLauncherArgs targetCmdline targetRunnerRetries
    targetRunnerTimeout maxExperiments minExperiments maxTime minMeasurableTime
    capping boundMax boundPar boundDigits testType blockSize testNbElites
""".split()  # noqa: SIM905
IGNORED = """
    scenarioFile logFile recoveryFile quiet debugLevel sampleInstances testIterationElites
    firstTest eachTest confidence budgetEstimation loadBalancing
    softRestart softRestartThreshold elitist elitistNewInstances elitistLimit postselection
    cappingType cappingAfterFirstTest boundType boundAsTimeout nbIterations nbConfigurations
    nbExperimentsPerIteration minNbSurvival mu targetRunnerData
""".split()  # noqa: SIM905
_ON_EACH_MACHINE = "start psoacs race on each machine instead, all with one --storage"
# Each has its remedy.
REFUSED = {
    "targetEvaluator": "let the target runner print the cost",
    "repairConfiguration": "repair in the target runner, or forbid such configurations",
    "aclib": "call the wrapper from a target runner that prints the cost",
    "parameters": "use parameterFile",
    "initConfigurations": "use configurationsFile",
    "forbiddenExps": "use a [forbidden] section in the parameter file",
    **dict.fromkeys(["batchmode", "mpi", "targetRunnerParallel"], _ON_EACH_MACHINE),
}
KNOWN = [*USED, *IGNORED, *REFUSED]

_OTHER_FLAGS = {
    "scenarioFile": "--scenario",
    "testNbElites": "--test-num-elites",
    "targetRunnerLauncherArgs": "--target-runner-args",
    "nbIterations": "--iterations",
    "nbExperimentsPerIteration": "--experiments-per-iteration",
    "minNbSurvival": "--min-survival",
    "nbConfigurations": "--num-configurations",
}
_ONLY_IN_A_FILE = """
    instances testInstances targetRunnerData repairConfiguration parameters initConfigurations
    forbiddenExps targetRunnerParallel
""".split()  # noqa: SIM905
FLAGS = {
    name: _OTHER_FLAGS.get(name, "--" + re.sub("([A-Z])", r"-\1", name).lower())
    for name in KNOWN
    if name not in _ONLY_IN_A_FILE
}
SHORT_FLAGS = {"parameterFile": "-p", "logFile": "-l", "quiet": "-q", "elitist": "-e"}
