name: Two competing strains
equations:
  S: Lambda - beta1*S*I1 - beta2*S*I2 - mu*S
  I1: beta1*S*I1 - (gamma1 + mu)*I1
  I2: beta2*S*I2 - (gamma2 + mu)*I2
infected: [I1, I2]
parameters: {Lambda: 1, beta1: 0.004, beta2: 0.009, gamma1: 0.09, gamma2: 0.29, mu: 0.01}
initial: {S: 98, I1: 1, I2: 1}
claims:
  - id: formula
    r0: max(beta1*Lambda/(mu*(gamma1 + mu)), beta2*Lambda/(mu*(gamma2 + mu)))
  - {id: local, stable: disease-free, when: R0 < 1}
  - {id: invades, unstable: disease-free, when: R0 > 1}
  - {id: linear, lyapunov: I1 + I2, at: disease-free, when: R0 <= 1, region: [S <= Lambda/mu]}
  - {id: false-formula, r0: beta1*Lambda/(mu*(gamma1 + mu))}
