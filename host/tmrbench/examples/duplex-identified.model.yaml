# Duplex with a cold standby, in which transients are identified: the closed form.
model: duplex-identified
parameters:
  lam: 1e-6 /h
  permanent: 10%
  TC: 1 s
