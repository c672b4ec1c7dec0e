description: A voter that goes from three channels to two to one. Its test finds the bad one of two with probability c.
parameters: {lam: 1e-5 /h, c: 1}
assume: [0 <= c <= 1]
state: {up: 3}
events:
  - {name: channel fails, when: up != 2, rate: up * lam, then: {up: up - 1}}
  - name: one of the last two fails
    when: up == 2
    rate: 2 * lam
    outcomes:
      - {probability: c + (1 - c) / 2, then: {up: 1}}
      - {probability: (1 - c) / 2, then: {up: 0}}
failed: up == 0
