name: SIS with a leaky vaccine, whose bifurcation is backward
equations:
  S: mu - beta*S*I - (mu + phi)*S + gamma*I + theta*V
  V: phi*S - sigma*beta*V*I - (mu + theta)*V
  I: beta*(S + sigma*V)*I - (mu + gamma)*I
infected: [I]
parameters: {beta: 4, mu: 0.01, gamma: 1, phi: 0.5, theta: 0.01, sigma: 0.1}
initial: {S: 0.5, V: 0.2, I: 0.3}
claims:
  - {id: formula, r0: beta*(mu + theta + sigma*phi)/((mu + gamma)*(mu + theta + phi))}
  - {id: local, stable: disease-free, when: R0 < 1}
  - {id: false-settles, stable: endemic}
