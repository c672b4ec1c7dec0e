# Five voted channels and three cold spares behind one matrix. For a real bench,
# set backend to hardware and put in the board's port and the instruments' addresses.
name: five-plus-three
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
voter: {rows: [1, 2, 3, 4, 5]}
channels:
  A: {column: 1, role: main}
  B: {column: 2, role: main}
  C: {column: 3, role: main}
  D: {column: 4, role: main}
  E: {column: 5, role: main}
  S1: {column: 6, role: cold, supply_output: 1, voltage: 5 V, current_limit: 100 mA}
  S2: {column: 7, role: cold, supply_output: 2, voltage: 5 V, current_limit: 100 mA}
  S3: {column: 8, role: cold, supply_output: 3, voltage: 5 V, current_limit: 100 mA}
simulate:
  matrix:
    operate_time: 4 ms
    release_time: 2 ms
    jitter: 0.2 ms
    bounce: 0.3 ms
    miss_probability: 0.01  # a close command leaves the contact open
  supply: {rise_time: 20 ms}
