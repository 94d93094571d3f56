# irace with its defaults. It asks for each run on standard output and reads the cost back.
# Arguments: the budget in runs, the seed, the number of instances, the parameters in irace's own
# notation, and perhaps a table with the set to try first.
suppressMessages(library(irace))
arguments <- commandArgs(trailingOnly = TRUE)
parameters <- readParameters(text = arguments[4])
answers <- file("stdin", "r")

say <- function(word, instance, seed, configuration) {
  cat("\n", word, instance, seed, unlist(configuration[parameters$names]), "\n")
  flush(stdout())
}
run <- function(experiment, scenario) {
  say("RUN", experiment$instance, experiment$seed, experiment$configuration)
  list(cost = as.numeric(readLines(answers, 1)))
}
scenario <- list(
  targetRunner = run, instances = as.character(seq_len(as.integer(arguments[3])) - 1),
  logFile = "", maxExperiments = as.integer(arguments[1]), seed = as.integer(arguments[2]) + 1
)
if (length(arguments) > 4) {
  scenario$configurationsFile <- tempfile()
  writeLines(arguments[5], scenario$configurationsFile)
}
say("WINNER", 0, 0, irace(checkScenario(scenario), parameters)[1, ])
