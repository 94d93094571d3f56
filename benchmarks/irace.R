# irace with its defaults. It asks for each run on standard output and reads the cost back, so that
# no process is started for a run. The arguments are the parameters in irace's notation, a table
# with the default, and then options of the scenario as name=number, among them `instances`.
suppressMessages(library(irace))
arguments <- commandArgs(trailingOnly = TRUE)
parameters <- readParameters(text = arguments[1])
answers <- file("stdin", "r")

say <- function(word, instance, seed, bound, configuration) {
  cat("\n", word, instance, seed, bound, unlist(configuration[parameters$names]), "\n")
  flush(stdout())
}
run <- function(experiment, scenario) {
  bound <- if (scenario$capping) experiment$bound else NA
  say("RUN", experiment$instance, experiment$seed, bound, experiment$configuration)
  cost <- as.numeric(readLines(answers, 1))
  if (scenario$capping) list(cost = cost, time = cost) else list(cost = cost)
}

scenario <- list(targetRunner = run, logFile = "", configurationsFile = tempfile())
writeLines(arguments[2], scenario$configurationsFile)
for (option in strsplit(arguments[-(1:2)], "=")) {
  scenario[[option[1]]] <- as.numeric(option[2])
}
scenario$instances <- as.character(seq_len(scenario$instances) - 1)
say("WINNER", 0, 0, NA, irace(checkScenario(scenario), parameters)[1, ])
