name: SIRS in a closed population
definitions: {N: S + I + R}
equations:
  S: mu*N - beta*S*I/N - mu*S + omega*R
  I: beta*S*I/N - (gamma + mu)*I
  R: gamma*I - (mu + omega)*R
infected: [I]
parameters: {beta: 0.3, gamma: 0.1, mu: 0.02, omega: 0.05}
initial: {S: 990, I: 10, R: 0}
claims:
  - {id: formula, r0: beta/(gamma + mu)}
  - {id: local, stable: disease-free, when: R0 < 1}
  - {id: settles, stable: endemic, when: R0 > 1}
