# tmrbench run scan.campaign.yaml --rig contacts
# Time every crosspoint, and find those that are stuck open, welded or shorted.
name: crosspoint scan
experiment: scan
repeats: 5
require:
  operate_time: 10 ms
  bounce: 1 ms
