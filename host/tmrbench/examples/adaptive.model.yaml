# A voter that goes from three channels to two to one.
model: adaptive
parameters:
  lam: 1e-5 /h
  c: 95%  # the chance that its test finds the bad one of the last two
