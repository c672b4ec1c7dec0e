# Two of three channels, with an ideal voter.
model: tmr
parameters:
  lam: 1e-5 /h
