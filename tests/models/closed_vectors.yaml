name: Hosts and vectors, both closed
definitions: {Nh: Sh + Ih + Rh, Nv: Sv + Iv}
equations:
  Sh: -a*b*Sh*Iv/Nh + w*Rh
  Ih: a*b*Sh*Iv/Nh - g*Ih
  Rh: g*Ih - w*Rh
  Sv: mu*Nv - a*c*Sv*Ih/Nh - mu*Sv
  Iv: a*c*Sv*Ih/Nh - mu*Iv
infected: [Ih, Iv]
parameters: {a: 0.3, b: 0.5, c: 0.5, g: 0.1, w: 0.01, mu: 0.1}
initial: {Sh: 990, Ih: 10, Rh: 0, Sv: 4900, Iv: 100}
claims:
  - id: r0
    r0: sqrt(a^2*b*c*5/g/mu)
