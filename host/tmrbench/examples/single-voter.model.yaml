# A majority of three channels, through one voter that can fail.
model: single-voter
parameters:
  n: 3
  lam: 1e-5 /h
  lam_v: 100 FIT
