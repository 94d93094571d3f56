# irace with its defaults. It asks for each run on standard output and reads the length back.
# Arguments: the budget in runs, the seed, and the parameters in irace's own notation.
suppressMessages(library(irace))
arguments <- commandArgs(trailingOnly = TRUE)
parameters <- readParameters(text = arguments[3])
answers <- file("stdin", "r")

say <- function(word, configuration, seed) {
  cat("\n", word, seed, unlist(configuration[parameters$names]), "\n")
  flush(stdout())
}
run <- function(experiment, scenario) {
  say("RUN", experiment$configuration, experiment$seed)
  list(cost = as.numeric(readLines(answers, 1)))
}
scenario <- list(
  targetRunner = run, instances = "instance", logFile = "",
  maxExperiments = as.integer(arguments[1]), seed = as.integer(arguments[2]) + 1
)
say("WINNER", irace(checkScenario(scenario), parameters)[1, ], 0)
