name: Contacts that fall exponentially with prevalence, in a logistic population
equations:
  S: r*S*(1 - S/K) - beta*exp(-m*I)*S*I
  E: beta*exp(-m*I)*S*I - (c + d)*E
  I: c*E - gamma*I
infected: [E, I]
parameters: {r: 0.1, K: 1000, beta: 0.0002, m: 0.01, c: 0.2, d: 0.01, gamma: 0.1}
initial: {S: 990, E: 0, I: 10}
claims:
  - {id: formula, r0: beta*K*c/((c + d)*gamma)}
  - {id: local, stable: disease-free, when: R0 < 1}
  - {id: linear, lyapunov: c*E + (c + d)*I, at: disease-free, when: R0 < 1, region: [S <= K]}
  - {id: false-settles, stable: endemic, when: R0 > 1}
