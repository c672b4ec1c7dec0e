# Two of three channels with one repairer. The system is down while fewer than two work,
# and lost only when none does.
model: rules
parameters:
  lam: 1e-4 /h
  repair: 8 h
state: {up: 3}
events:
  - name: channel fails
    rate: up * lam
    then: {up: up - 1}
  - name: channel is repaired
    when: up < 3
    rate: 1 / repair
    then: {up: up + 1}
down: up < 2
failed: up == 0
