name: SIR in a closed population
equations:
  S: -beta*S*I/N
  I: beta*S*I/N - gamma*I
  R: gamma*I
infected: [I]
parameters: {beta: 0.3, gamma: 0.1, N: 1000}
initial: {S: 990, I: 10, R: 0}
claims:
  - {id: formula, r0: beta/gamma}
  - {id: value, r0: 3.00}
