# Times one peer on one table: Rscript peers.R NAME FILE. Prints the least seconds of a few runs, and one estimate.
arguments <- commandArgs(TRUE)
d <- read.csv(arguments[2])
x <- paste(grep("^x", names(d), value = TRUE), collapse = " + ")
suppressMessages(library(switch(arguments[1], plm = "plm", msm = "msm", "survival"), character.only = TRUE))
run <- switch(arguments[1],
  coxph = function() coef(coxph(as.formula(paste("Surv(time, event) ~", x)), d))[["x0"]],
  survreg = function() coef(survreg(as.formula(paste("Surv(time, event) ~", x)), d))[["x0"]],
  plm = function() coef(plm(as.formula(paste("response ~", x)), d, index = "section", model = "random"))[["x0"]],
  msm = function() {
    d$overlay_dm <- d$overlay_mm / 100
    q <- rbind(c(0, .1, 0, 0), c(0, 0, .3, 0), c(0, 0, 0, .3), 0)
    -msm(condition ~ age, life_id, data = d, qmatrix = q, covariates = ~ overlay_dm + base_type,
         control = list(fnscale = 7000))$minus2loglik / 2
  })
seconds <- sapply(1:3, function(i) system.time(value <<- run())[["elapsed"]])
cat(min(seconds), format(value, digits = 12))
