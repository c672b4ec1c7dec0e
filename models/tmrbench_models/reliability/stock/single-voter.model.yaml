description: A majority of n channels, through one voter that can fail.
parameters: {n: 3, lam: 1e-5 /h, lam_v: 1e-7 /h}
state: {up: n, voter: 1}
events:
  - {name: channel fails, rate: up * lam, then: {up: up - 1}}
  - {name: voter fails, rate: lam_v, then: {voter: 0}}
failed: 2 * up <= n or voter == 0
