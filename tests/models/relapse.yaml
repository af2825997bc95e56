name: Fast and slow progression, treatment and relapse
definitions: {N: S + L + I + T}
equations:
  S: Lambda - beta*S*I/N - mu*S
  L: (1 - p)*beta*S*I/N - (k + mu)*L
  I: p*beta*S*I/N + k*L + r*T - (tau + d + mu)*I
  T: tau*I - (r + mu)*T
infected: [L, I, T]
assume: [p < 1]
parameters: {Lambda: 100, beta: 12, p: 0.1, k: 0.003, r: 0.02, tau: 1, d: 0.2, mu: 0.02}
initial: {S: 4990, L: 0, I: 10, T: 0}
claims:
  - id: formula
    r0: beta*(p*mu + k)*(r + mu)/((k + mu)*((tau + d + mu)*(r + mu) - r*tau))
  - {id: local, stable: disease-free, when: R0 < 1}
