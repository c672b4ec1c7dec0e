# tmrbench run acceptance.campaign.yaml --rig tmr --set serial=SN-0042
# Accept or reject one switch, in as few demands as the two risks allow.
name: incoming inspection
experiment: acceptance
serial: sample
operator: incoming inspection
plan:
  reliability: 0.98    # a switch this bad passes
  consumer_risk: 0.1   # at most this often,
  good: 0.998          # and one this good fails
  producer_risk: 0.05  # at most this often
  sequential: true
require:
  switching_time: 100 ms
  switching_time_quantile: 0.95
