# Times one peer on one table: Rscript peers.R NAME FILE. Prints the least seconds of a few runs, and one estimate.
arguments <- commandArgs(TRUE)
d <- read.csv(arguments[2])
x <- paste(grep("^x", names(d), value = TRUE), collapse = " + ")
suppressMessages(library(switch(arguments[1], plm = "plm", msm = "msm", hidden = "msm", "survival"), character.only = TRUE))
run <- switch(arguments[1],
  coxph = function() coef(coxph(as.formula(paste("Surv(time, event) ~", x)), d))[["x0"]],
  survreg = function() coef(survreg(as.formula(paste("Surv(time, event) ~", x)), d))[["x0"]],
  plm = function() coef(plm(as.formula(paste("response ~", x)), d, index = "section", model = "random"))[["x0"]],
  msm = function() {
    d$overlay_dm <- d$overlay_mm / 100
    q <- rbind(c(0, .1, 0, 0), c(0, 0, .3, 0), c(0, 0, 0, .3), 0)
    -msm(condition ~ age, life_id, data = d, qmatrix = q, covariates = ~ overlay_dm + base_type,
         control = list(fnscale = 7000))$minus2loglik / 2
  },
  hidden = function() {
    d$state <- 11 - d$rating
    q <- e <- matrix(0, 10, 10)
    q[cbind(1:9, 2:10)] <- .3
    e[abs(row(e) - col(e)) == 1] <- .15
    # One chance of being a point out either way. msm works in odds, so the two ends of the scale need their own.
    first <- tabulate(d$state[!duplicated(d$section_id)], 10)
    -msm(state ~ year, section_id, data = d, qmatrix = q, ematrix = e, econstraint = c(1, rep(2, 16), 1),
         initprobs = first / sum(first), control = list(fnscale = nrow(d)))$minus2loglik / 2
  })
seconds <- sapply(seq_len(if (arguments[1] == "hidden") 1 else 3), function(i) system.time(value <<- run())[["elapsed"]])
cat(min(seconds), format(value, digits = 12))
