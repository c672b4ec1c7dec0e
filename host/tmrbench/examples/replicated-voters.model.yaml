# A majority of three channels, with a voter for each.
model: replicated-voters
parameters:
  n: 3
  lam: 1e-5 /h
  lam_v: 100 FIT
