# For each line of input, time one fit in gnm, of exactly the model that kappakeep fits by default.
suppressMessages(library(gnm))
arguments <- commandArgs(trailingOnly = TRUE)
cells <- read.csv(arguments[2])
cells$x <- factor(cells$age)
cells$t <- factor(cells$year)

lee_carter <- function() {
  gnm(deaths ~ Mult(x, t), eliminate = x, offset = log(exposure), family = poisson, data = cells, verbose = FALSE)
}

# The five cohorts at each edge have no effect, and the others' effects sum to 0.
born <- cells$year - cells$age
inner <- (min(born) + 5):(max(born) - 5)
cells$g <- outer(born, inner, "==") %*% contr.sum(length(inner))

renshaw_haberman <- function() {
  first <- lee_carter()
  start <- c(coef(first), rep(1, nlevels(cells$x)), rnorm(ncol(cells$g), sd = 0.001))
  gnm(deaths ~ Mult(x, t) + Mult(x, g), eliminate = x, offset = log(exposure), family = poisson, data = cells,
      start = start, verbose = FALSE)
}

work <- if (arguments[1] == "lee-carter") lee_carter else renshaw_haberman
input <- file("stdin", "r")
while (length(readLines(input, 1))) {
  set.seed(1)
  seconds <- system.time(fit <- suppressWarnings(work()))[["elapsed"]]
  cat(sprintf('{"seconds": %f, "deviance": %s, "converged": %s, "cells": %d}\n', seconds,
              if (is.null(fit)) "null" else sprintf("%f", deviance(fit)), tolower(isTRUE(fit$converged)), nrow(cells)))
  flush(stdout())
}
