# The adaptive voter, triplicated with its reconfiguration logic.
model: adaptive-replicated
parameters:
  lam: 1e-5 /h
  c: 95%
  lam_v: 100 FIT  # one voter
  lam_a: 200 FIT  # its logic
