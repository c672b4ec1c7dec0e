# A matrix on its own, for scan and endurance runs: two rows, each jumpered to a
# capture pin, and six columns. No supply is needed.
name: contacts
backend: sim
board: {model: mega2560, port: /dev/ttyACM0, frame: 1 ms}
matrix:
  driver: keysight-34980a
  resource: TCPIP::127.0.0.1::5025::SOCKET
  slot: 1
  card: 34934A-8x64
voter: {rows: [1, 2]}
channels:
  A: {column: 1, role: main}
  B: {column: 2, role: main}
  C: {column: 3, role: hot}
  D: {column: 4, role: hot}
  E: {column: 5, role: hot}
  F: {column: 6, role: hot}
capture: {D49: 1, D48: 2}
simulate:
  matrix:
    operate_time: 4 ms
    release_time: 2 ms
    jitter: 0.2 ms
    bounce: 0.3 ms
    miss_probability: 0.002
    wear: {life: 800, shape: 3, slowdown: 0.25}  # far shorter than a real relay's, to keep examples quick
