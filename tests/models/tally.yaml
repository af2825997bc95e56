name: SIR with a running total of deaths
equations:
  S: L - b*S*I - mu*S
  I: b*S*I - (g + mu + d)*I
  R: g*I - mu*R
  D: d*I
infected: [I]
parameters: {L: 1, mu: 0.01, b: 0.01, g: 0.1, d: 0.01}
initial: {S: 99, I: 1, R: 0, D: 0}
claims:
  - id: r0
    r0: b*L/mu/(g + mu + d)
