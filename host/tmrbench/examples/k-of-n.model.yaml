# Four of seven channels, with an ideal voter.
model: k-of-n
parameters:
  k: 4
  n: 7
  lam: 1e-5 /h
