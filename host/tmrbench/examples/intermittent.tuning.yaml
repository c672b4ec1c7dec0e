# Find the quickest rule that rides out interference and still catches a failing channel.
# A bare length is in frames, and a probability is per frame.
frame: 1 ms
healthy:
  glitch: {kind: glitch}
  relay noise: {kind: burst, length: 3 ms}
  interference: {kind: gilbert-elliott, good_to_bad: 1e-4, bad_to_good: 0.3, error_in_bad: 0.5}
bad:
  loose contact: {kind: independent, probability: 0.25}
  dying driver: {kind: worsening, probability: 0.2, permanent_after: 500 ms}
limits:
  condemn_healthy: 0.1%
  keep_bad: 1%
