# tmrbench run mission-tmr.campaign.yaml --rig tmr
# Three channels and a plain vote, with no spare, each time until two have failed.
name: plain TMR
experiment: mission
system: voted
trials: 300
model:
  stock: tmr
  set: {lam: 1e-5 /h}
