"""The hidden Markov form of the continuous chain, with reading errors and a random effect for each project."""
