description: n identical channels, of which k must work. The voter is ideal.
parameters: {k: 3, n: 5, lam: 1e-5 /h}
assume: [1 <= k <= n, k == floor(k)]
state: {up: n}
events:
  - {name: channel fails, rate: up * lam, then: {up: up - 1}}
failed: up < k
