# Seven main channels, for every check of the board's voter. Jumpers take row 1 to D49, and z1 to D48.
name: voter
backend: sim
board: {model: mega2560, port: /dev/ttyACM0, frame: 1 ms}
matrix:
  driver: keysight-34980a
  resource: TCPIP::127.0.0.1::5025::SOCKET
  slot: 1
  card: 34934A-8x64
voter: {rows: [1, 2, 3, 4, 5, 6, 7]}
channels:
  A: {column: 1, role: main}
  B: {column: 2, role: main}
  C: {column: 3, role: main}
  D: {column: 4, role: main}
  E: {column: 5, role: main}
  F: {column: 6, role: main}
  G: {column: 7, role: main}
capture: {D49: 1, D48: z1}
simulate:
  matrix: {operate_time: 4 ms, release_time: 2 ms, jitter: 0.2 ms, bounce: 0.3 ms, miss_probability: 0.002}
