# No instruments: a changeover relay on a board pin swaps channel A for a cold
# spare, and a MOSFET on another pin powers the spare.
name: relay
backend: sim
board: {model: mega2560, port: /dev/ttyACM0, frame: 1 ms}
matrix:
  driver: board-relays
  relays:
    S: {pin: A0, replaces: A}
supply: {driver: board-pin}
voter: {rows: [1, 2, 3]}
channels:
  A: {role: main}
  B: {role: main}
  C: {role: main}
  S: {role: cold, supply_output: 2}  # output 2 is the pin A1
capture: {D49: 1}
simulate:
  matrix: {operate_time: 5 ms, release_time: 3 ms, jitter: 0.2 ms, bounce: 0.5 ms, miss_probability: 0.002}
  supply: {rise_time: 2 ms}
