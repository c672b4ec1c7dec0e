description: The adaptive voter, with the voter (lam_v) and its reconfiguration logic (lam_a) triplicated.
parameters: {lam: 1e-5 /h, c: 1, lam_v: 1e-7 /h, lam_a: 1e-7 /h}
assume: [0 <= c <= 1, lam_v >= 0, lam_a >= 0]
state: {up: 3, voters: 3}
events:
  - {name: channel fails, when: up != 2, rate: up * lam, then: {up: up - 1}}
  - name: one of the last two fails
    when: up == 2
    rate: 2 * lam
    outcomes:
      - {probability: c + (1 - c) / 2, then: {up: 1}}
      - {probability: (1 - c) / 2, then: {up: 0}}
  - {name: voter or its logic fails, rate: voters * (lam_v + lam_a), then: {voters: voters - 1}}
failed: up == 0 or voters < 2
