# tmrbench run intermittent.campaign.yaml --rig tmr      (or --rig duplex)
# Does the rule ride out interference, and still catch a failing channel?
name: transient or dead
experiment: intermittent
trials: 100  # of each scenario
identification: {window: 50 ms, guard: 20 ms, max_errors: 10, consecutive: 5}
scenarios:
  glitch:
    label: healthy
    errors: {kind: glitch}
  relay noise:
    label: healthy
    errors: {kind: burst, length: 3 ms}
  interference:
    label: healthy
    errors: {kind: gilbert-elliott, good_to_bad: 1e-4, bad_to_good: 0.3, error_in_bad: 0.5}
  loose contact:
    label: bad
    errors: {kind: independent, probability: 0.25}
  dying driver:
    label: bad
    errors: {kind: worsening, probability: 0.2, permanent_after: 200 ms}
require:
  condemn_healthy: 10%
  keep_bad: 15%
