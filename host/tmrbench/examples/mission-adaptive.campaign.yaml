# tmrbench run mission-adaptive.campaign.yaml --rig tmr
# The voter goes from three channels to two to one, each time until its output is wrong for good.
name: adaptive TMR
experiment: mission
system: adaptive
trials: 300
model:
  stock: adaptive
  set: {lam: 1e-5 /h}
