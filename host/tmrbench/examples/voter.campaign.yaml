# tmrbench run voter.campaign.yaml --rig voter
# Every check of the board's voter, read from its pins.
name: the board's voter
experiment: voter
require:
  delay: 10 us
