description: N main channels and R spares behind a matrix switch, of which K main channels must work.
parameters:
  N: 5
  R: 3
  K: 3
  lam: 2.4e-3 /h
  lam_r: 3.27e-4 /h
  Lk: 1.8e-5 /h
  Pk: 0.99
  Tk: 10 ms
assume: [R >= 0, K >= 1]
state: {main: N, spare: R, switch: 1}
events:
  - name: main channel fails
    when: main > 0
    rate: main * lam
    then: {main: main - 1}
  - name: spare fails
    when: spare > 0
    rate: spare * lam_r
    then: {spare: spare - 1}
  - name: switch-over
    when: main < N and spare > 0
    rate: 1 / Tk
    outcomes:
      - {probability: Pk, then: {main: main + 1, spare: spare - 1}}
      - {probability: 1 - Pk, then: {spare: spare - 1}}
  - name: switch fails
    when: switch == 1
    rate: Lk
    then: {switch: 0}
failed: main < K or switch == 0
