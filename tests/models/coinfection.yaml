name: Two diseases, with co-infection
definitions: {N: S + I1 + I2 + J, l1: b1*(I1 + J)/N, l2: b2*(I2 + J)/N}
equations:
  S: L - l1*S - l2*S - mu*S + g1*I1 + g2*I2
  I1: l1*S - l2*I1 - (mu + g1)*I1 + g2*J
  I2: l2*S - l1*I2 - (mu + g2)*I2 + g1*J
  J: l2*I1 + l1*I2 - (mu + g1 + g2 + d)*J
infected: [I1, I2, J]
parameters: {L: 10, mu: 0.02, b1: 0.5, b2: 0.3, g1: 0.2, g2: 0.1, d: 0.05}
initial: {S: 400, I1: 5, I2: 5, J: 0}
claims:
  - id: r0
    r0: max(b1/(mu + g1), b2/(mu + g2))
