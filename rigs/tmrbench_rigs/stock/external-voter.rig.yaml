# A voter chip on rows 1 to 3, with z1, z2 and z3 on D47, D46 and D45. Jumpers
# take row 1 to D49, and the chip's z1 to D48.
name: external-voter
backend: sim
board: {model: mega2560, port: /dev/ttyACM0, frame: 1 ms}
matrix:
  driver: keysight-34980a
  resource: TCPIP::127.0.0.1::5025::SOCKET
  slot: 1
  card: 34934A-8x64
voter:
  rows: [1, 2, 3]
  external: {dissent: true}  # false for a chip that has only z1
channels:
  A: {column: 1, role: main}
  B: {column: 2, role: main}
  C: {column: 3, role: main}
capture: {D49: 1, D48: external-z1}
simulate:
  matrix: {operate_time: 4 ms, release_time: 2 ms, jitter: 0.2 ms, bounce: 0.3 ms, miss_probability: 0.002}
  external_voter: {delay: 250 ns}
