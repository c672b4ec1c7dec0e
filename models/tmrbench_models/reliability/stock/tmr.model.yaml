description: Two of three channels, with an ideal voter.
parameters: {lam: 1e-5 /h}
state: {up: 3}
events:
  - {name: channel fails, rate: up * lam, then: {up: up - 1}}
failed: up < 2
