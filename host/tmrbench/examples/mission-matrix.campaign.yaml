# tmrbench run mission-matrix.campaign.yaml --rig five-plus-three
# Five main channels, of which three must work, and three spares behind the matrix.
name: 5 + 3 behind the matrix
experiment: mission
system: voted
trials: 300
needed: 3
spares: 3
model:
  stock: matrix-switch
  set: {Pk: 0.99}
  delays: {Tk: switching_time}
rates: {channel: lam, spare: lam_r, switch: Lk}
