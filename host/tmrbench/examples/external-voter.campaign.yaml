# tmrbench run external-voter.campaign.yaml --rig external-voter
# A voter chip that is wired to the board.
name: an external voter chip
experiment: voter
checks: [external-majority, external-dissent, external-delay]
require:
  external_delay: 1 us
