# Three voted channels, and a hot spare that reaches them through a bridge of
# four matrices and five links. For a real bench, set backend to hardware and
# put in the board's port and the instruments' addresses.
#
#            ┌─ x1 ─ a ─ x4 ─┐
#      S ─ s         │ x3      t ─ voter
#            └─ x2 ─ b ─ x5 ─┘
name: bridge
backend: sim
board: {model: mega2560, port: /dev/ttyACM0, frame: 1 ms}
matrices:
  s: {driver: keysight-34980a, resource: "TCPIP::127.0.0.1::5025::SOCKET", slot: 1, card: 34931A}
  a: {driver: keysight-34980a, resource: "TCPIP::127.0.0.1::5026::SOCKET", slot: 1, card: 34931A}
  b: {driver: keysight-34980a, resource: "TCPIP::127.0.0.1::5027::SOCKET", slot: 1, card: 34931A}
  t: {driver: keysight-34980a, resource: "TCPIP::127.0.0.1::5028::SOCKET", slot: 1, card: 34931A}
links:
  x1: {from: {matrix: s, row: 1}, to: {matrix: a, column: 1}, availability: 0.9}
  x2: {from: {matrix: s, row: 2}, to: {matrix: b, column: 1}, availability: 0.9}
  x3: {from: {matrix: a, row: 2}, to: {matrix: b, column: 2}, availability: 0.9}
  x4: {from: {matrix: a, row: 1}, to: {matrix: t, column: 4}, availability: 0.9}
  x5: {from: {matrix: b, row: 1}, to: {matrix: t, column: 5}, availability: 0.9}
voter: {matrix: t, rows: [1, 2, 3]}
channels:
  A: {matrix: t, column: 1, role: main}
  B: {matrix: t, column: 2, role: main}
  C: {matrix: t, column: 3, role: main}
  S: {matrix: s, column: 1, role: hot}
simulate:
  matrix:
    operate_time: 4 ms
    release_time: 2 ms
    jitter: 0.2 ms
    bounce: 0.3 ms
