# R's side of speed.py. Arguments: the work, a file of doubles holding records of n years, and n.
# Prints the CPU seconds of the best of five runs, then the answers.
arguments <- commandArgs(trailingOnly = TRUE)
suppressMessages(library(lmom))
flows <- readBin(arguments[2], "double", file.size(arguments[2]) / 8)
flows <- matrix(flows, nrow = as.integer(arguments[3]))

fits <- function(estimate, lmoments) {
  vapply(seq_len(ncol(flows)), function(i) estimate(lmoments(flows[, i], 3)), numeric(3))
}
work <- switch(arguments[1],
  gev = function() fits(pelgev, samlmu),
  glo = function() fits(pelglo, samlmu),
  bare = function() fits(pelgev, .samlmu),
  region = function() {
    set.seed(1)
    result <- lmomRFA::regtst(lmomRFA::regsamlmu(flows), nsim = 500)
    c(result$D, result$H, result$Z)
  }
)
answers <- work()
seconds <- min(replicate(5, sum(system.time(work())[1:2])))
cat(sprintf("%.17g", c(seconds, answers)), sep = "\n")
