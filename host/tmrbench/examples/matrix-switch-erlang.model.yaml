# The matrix switch, with a switching time that varies less than an exponential one.
model: matrix-switch-erlang
parameters:
  Tk: 10 ms
  stages: 8  # from the Erlang fit of measured times
