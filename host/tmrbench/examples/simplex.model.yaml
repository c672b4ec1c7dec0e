# One channel with no redundancy: the baseline for every other structure.
model: simplex
parameters:
  lam: 10000 FIT
