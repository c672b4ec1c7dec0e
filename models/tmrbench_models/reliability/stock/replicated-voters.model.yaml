description: A majority of n channels, and a majority of n voters.
parameters: {n: 3, lam: 1e-5 /h, lam_v: 1e-7 /h}
state: {up: n, voters: n}
events:
  - {name: channel fails, rate: up * lam, then: {up: up - 1}}
  - {name: voter fails, rate: voters * lam_v, then: {voters: voters - 1}}
failed: 2 * up <= n or 2 * voters <= n
