description: One channel, with no redundancy.
parameters: {lam: 1e-5 /h}
state: {up: 1}
events:
  - {name: channel fails, rate: lam, then: {up: 0}}
failed: up == 0
