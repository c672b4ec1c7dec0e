# tmrbench run mission-duplex.campaign.yaml --rig duplex
# A duplex pair and its cold standby for three years, in which nine faults of ten are transient.
name: duplex with a cold standby
experiment: mission
system: duplex
trials: 300
duration: 3 y
transient_length: 3 frames
tolerance: 25%
model:
  stock: duplex-markov
  set: {lam: 4e-4 /h, permanent: 0.1}
