# A duplex pair. Its cold standby goes on the third input, and breaks ties while it has power.
name: duplex
backend: sim
board: {model: mega2560, port: /dev/ttyACM0, frame: 1 ms}
matrix:
  driver: keysight-34980a
  resource: TCPIP::127.0.0.1::5025::SOCKET
  slot: 1
  card: 34934A-8x64
supply:
  driver: rigol-dp832
  resource: TCPIP::127.0.0.1::5555::SOCKET
voter: {rows: [1, 2, 3]}
channels:
  A: {column: 1, role: main}
  B: {column: 2, role: main}
  S: {column: 3, role: cold, supply_output: 1, voltage: 5 V, current_limit: 100 mA}
simulate:
  matrix: {operate_time: 4 ms, release_time: 2 ms, jitter: 0.2 ms, bounce: 0.3 ms, miss_probability: 0.002}
  supply: {rise_time: 20 ms}
