"""Gao's Weibull hazard with gamma frailty: the model, its likelihood, its sampler and its fit."""
