# irace 3.5 or 4 with its defaults. It asks for each run on standard output and reads the cost back,
# so that no process is started for a run. The arguments are the parameters in irace's notation, a
# table with the default, and then options of the scenario as name=value, among them `instances`.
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
  answer <- as.numeric(strsplit(readLines(answers, 1), " ")[[1]])
  if (scenario$maxTime > 0) list(cost = answer[1], time = answer[2]) else list(cost = answer[1])
}

scenario <- list(targetRunner = run, logFile = "", configurationsFile = tempfile())
writeLines(arguments[2], scenario$configurationsFile)
for (option in strsplit(arguments[-(1:2)], "=")) {
  scenario[[option[1]]] <- type.convert(option[2], as.is = TRUE)
}
scenario$instances <- as.character(seq_len(scenario$instances) - 1)
if (packageVersion("irace") >= "4") {
  scenario$parameters <- parameters
  elites <- irace(scenario)
} else {
  elites <- irace(checkScenario(scenario), parameters)
}
say("WINNER", 0, 0, NA, elites[1, ])
