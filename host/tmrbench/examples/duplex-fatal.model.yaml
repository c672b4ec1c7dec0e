# Duplex with a cold standby, in which every fault is fatal to its channel.
model: duplex-fatal
parameters:
  lam: 1e-6 /h
