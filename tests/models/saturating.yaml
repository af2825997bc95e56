name: SIR with saturating incidence
equations:
  S: Lambda - beta*S*I/(1 + a*I) - mu*S
  I: beta*S*I/(1 + a*I) - (gamma + mu)*I
  R: gamma*I - mu*R
infected: [I]
parameters: {Lambda: 2, beta: 0.01, a: 0.5, gamma: 0.2, mu: 0.02}
initial: {S: 90, I: 1, R: 0}
claims:
  - {id: formula, r0: beta*Lambda/(mu*(gamma + mu))}
  - {id: linear, lyapunov: I, at: disease-free, when: R0 <= 1, region: [S <= Lambda/mu]}
  - {id: volterra, lyapunov: S - star(S)*ln(S) + I - star(I)*ln(I), at: endemic, when: R0 > 1}
