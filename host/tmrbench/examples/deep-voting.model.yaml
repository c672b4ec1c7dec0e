# Three channels cut into layers. For unequal layers, write shares: [5, 3, 2] and leave layers out.
model: deep-voting
parameters:
  lam: 1e-5 /h
  lam_v: 1e-6 /h
  layers: 10
  C_channel: 100  # costs, in any one unit
  C_voter: 1
  C_supply: 10
  tau: 10 ns      # one voter's delay
